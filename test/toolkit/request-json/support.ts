import { left } from 'fp-ts/Either'
import { Client, type Combinator, CookieJar, HttpError, Request } from '../../../src'
import { rightOf } from '../../support/values'

export const jsonOf = (request: Request): any => rightOf(Request.toJson(request))

/** The request as a worker gets it from a queue. */
export const queued = (request: Request) =>
  rightOf(Request.fromJson(JSON.parse(JSON.stringify(jsonOf(request)))))

/** All that a value holds, without what may differ: the class of its bytes, and the inner shape of a jar. */
export const contents = (value: any): unknown => {
  if (ArrayBuffer.isView(value)) return { bytes: [...(value as Uint8Array)] }
  if (Array.isArray(value)) return value.map(contents)
  if (typeof value !== 'object' || value === null) return value
  if (value._tag === 'CookieJar') return CookieJar.toArray(value)
  return Object.fromEntries(Reflect.ownKeys(value).map((key) => [key, contents(value[key])]))
}

/** The request that a client with these defaults would send. */
export const under = async (defaults: Combinator, request: Request) => {
  let merged: Request | undefined
  const look = () => (seen: Request) => async () => (
    (merged = seen),
    left(HttpError.make('Aborted', 'only a look'))
  )
  await Client.make({ defaults, middleware: [look] })().send(request)()
  return merged!
}
