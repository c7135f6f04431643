// A request as JSON. This is a stored format: what version 1 can say, every later release must read.

import { type Either, isLeft, left, right } from 'fp-ts/Either'
import type { Json, JsonRecord } from 'fp-ts/Json'
import type { InvalidRequest } from '../../message/errors/error-types'
import { invalidRequest, refuse, withRequestContext } from '../../message/errors/failures'
import { headersProblem, noFields } from '../../message/headers/fields'
import { authProblem, methodProblem } from '../../message/request/hop'
import { noBody, type Request, requestProblem } from '../../message/request/request'
import { defaultSettings, type Overrides } from '../../message/request/settings'
import { settingsProblem } from '../../message/request/settings-check'
import { isList, isObject, kindOf, reasonOf } from '../../shared/describe'
import { explain, ioTsIssues } from '../../shared/explain'
import { lazy } from '../../shared/memo'
import { ioTs } from '../../shared/packages'
import { orUndefined, type ParseError, parsing } from '../../shared/parse-error'
import { maskTexts } from '../../shared/secrets'
import { bodyDecoder, bodyFields } from './body'
import { chosen, converted, type Decoder, optional, record } from './decoders'
import { type Marks, marksOf, settled, withMarks } from './marks'
import { changing, fallbackSettings, ownSettings } from './settings'
import { type Changes, changesDecoder } from './settings-decoder'
import { headersDecoder, writeValue } from './values'

const version = 1

/** A request without what it has not set. */
interface Stored
  extends
    Pick<Request, 'method' | 'url'>,
    Overrides<Omit<Request, 'method' | 'url' | 'settings'>>,
    Marks {
  readonly settings?: Changes | undefined
  readonly fallbacks?: Changes | undefined
}

/** Throws for a bad method, header or setting. The rest is left to the worker, whose defaults may have the base URL. */
const checked = (request: Request): Request => {
  const { method, headers, settings } = request
  const problem =
    methodProblem(method) ??
    headersProblem(headers) ??
    settings.problem ??
    settingsProblem(settings) ??
    (settings.auth && authProblem(settings.auth))
  if (problem === undefined) return request
  throw new TypeError(maskTexts(problem, settings.secrets))
}

const requestDecoder: () => Decoder<Request> = lazy(() => {
  const t = ioTs()
  const changes = optional(changesDecoder())
  const stored = record<Stored>({
    method: t.string,
    url: t.string,
    headers: optional(headersDecoder()),
    body: optional(bodyDecoder(chosen('an object', requestDecoder))),
    settings: changes,
    fallbacks: changes,
    firstUrl: optional(t.string),
    session: optional(t.literal(false)),
  })
  return converted(stored, (fields) => {
    const { method, url, headers = noFields, body = noBody, fallbacks = {} } = fields
    const settings = changing(
      true,
      fields.settings ?? {},
      changing(false, fallbacks, defaultSettings),
    )
    return checked(withMarks(fields, { method, url, headers, body, settings }))
  })
})

const read = (fields: unknown): Request => {
  const result = requestDecoder().decode(fields)
  if (isLeft(result)) throw new TypeError(explain(ioTsIssues(result.left), { secret: true }))
  return result.right
}

const unlessEmpty = (value: object): object | undefined =>
  Object.keys(value).length > 0 ? value : undefined

const shapeProblem = (request: Request): string | undefined =>
  requestProblem(request) ??
  (isList(request.headers) && request.headers.every(isList) && isObject(request.body)
    ? undefined
    : 'a Request needs a list of pairs as its headers, and a body')

/** The fields to write. One that a request should not have is among them, so that `read` refuses it. */
const fieldsOf = (given: Request, path: string): object => {
  refuse(shapeProblem(given))
  const request = checked(settled(given))
  const { method, url, headers, body, settings, ...others } = request
  return {
    method,
    url,
    headers: unlessEmpty(headers),
    body: bodyFields(body, path ? `${path}.body` : 'body', fieldsOf),
    settings: unlessEmpty(ownSettings(settings)),
    fallbacks: unlessEmpty(fallbackSettings(settings)),
    ...marksOf(request),
    ...others,
  }
}

/**
 * The request as a value for `JSON.stringify` or a job queue, with its credentials in clear. What is not
 * data, such as a function or a stream, gives a `Left` that names it.
 *
 * @example
 * ```ts
 * const json = Request.toJson(pipe(GET('/users'), withTimeout(500)))
 * const settings = { timeouts: { total: 500 } }
 * assert.deepEqual(json, E.right({ version: 1, method: 'GET', url: '/users', settings }))
 * ```
 */
export const toJson = (request: Request): Either<InvalidRequest, Json> => {
  try {
    const fields = writeValue(fieldsOf(request, ''), '') as JsonRecord
    // What no worker could read must not reach the queue.
    read(fields)
    return right({ version, ...fields })
  } catch (thrown) {
    const error = invalidRequest(reasonOf(thrown))
    return left((orUndefined(() => withRequestContext(request, error)) ?? error) as InvalidRequest)
  }
}

/**
 * The request that `toJson` wrote, from the parsed JSON. An unknown version or field is refused. A request
 * can name local files and sockets, so read only JSON that you would trust as code.
 */
export const fromJson = (value: unknown): Either<ParseError, Request> =>
  parsing(() => {
    if (!isObject(value) || isList(value))
      throw new TypeError(`expected the object that Request.toJson gives, got ${kindOf(value)}`)
    const { version: given, ...fields } = value
    if (given === version) return read(fields)
    throw new TypeError(
      typeof given === 'number'
        ? `the version is ${given}, not ${version}; a newer fp-useragent may read it`
        : 'it has no version, so it is not what Request.toJson gives',
    )
  })
