// A request as it is about to be sent: checked, and with its URL resolved.

import { utf8ByteString } from '../../shared/bytes'
import { excerpt, kindOf, reasonOf } from '../../shared/describe'
import { isToken } from '../../shared/grammar'
import { resolveTarget, type Target } from '../../uri/target'
import { invalidRequest, refuse } from '../errors/failures'
import {
  type Field,
  fieldProblem,
  firstValue,
  type Headers,
  headersProblem,
} from '../headers/fields'
import type { Request } from './request'
import type { Auth } from './settings'
import { settingsProblem } from './settings-check'

/** One leg of a run. A redirect makes a new one. `request.url` no longer matters: `target` does. */
export interface Hop {
  readonly request: Request
  readonly target: Target
}

export const methodProblem = (method: unknown): string | undefined =>
  typeof method === 'string' && isToken(method)
    ? undefined
    : `the method ${excerpt(method)} is not a valid one`

/** The credentials of RFC 7617, from `user:password` as a byte string. */
export const basicCredentials = (userinfo: string): string => `Basic ${btoa(userinfo)}`

export const basicLogin = ({ user, password }: Record<'user' | 'password', string>): string =>
  basicCredentials(utf8ByteString(`${user}:${password}`))

export const authProblem = (auth: Auth): string | undefined => {
  const parts: ReadonlyArray<unknown> =
    auth._tag === 'Bearer' ? [auth.token] : [auth.user, auth.password]
  if (parts.some((part) => typeof part !== 'string')) return `${auth._tag} credentials must be text`
  if (auth._tag === 'Bearer') {
    return auth.token === ''
      ? 'the bearer token is empty'
      : fieldProblem(['Authorization', auth.token])
  }
  return auth._tag === 'Basic' && auth.user.includes(':')
    ? 'the user name of Basic auth cannot hold a colon'
    : undefined
}

const credentials = (auth: Auth | undefined, userinfo: string | undefined): string | undefined => {
  if (auth === undefined) return userinfo === undefined ? undefined : basicCredentials(userinfo)
  if (auth._tag === 'Digest') return undefined
  return auth._tag === 'Bearer' ? `Bearer ${auth.token}` : basicLogin(auth)
}

/** Whether the library may add this header: the caller neither set nor suppressed it. */
export const leavesOpen = (request: Request, lower: string): boolean =>
  firstValue(request.headers, lower) === undefined &&
  !request.settings.omittedHeaders.includes(lower)

/** The hop with more headers. */
export const withFields = ({ request, target }: Hop, fields: Headers): Hop => ({
  request: { ...request, headers: [...request.headers, ...fields] },
  target,
})

/** The Authorization fields that were made from a URL, and so give way to those of a later URL. */
const fromUserinfo = new WeakSet<Field>()

/** A hop whose credentials, from the settings or from the URL, have become a header. */
export const hopTo = (given: Request, target: Target): Hop => {
  const { auth } = given.settings
  const value = credentials(auth, target.userinfo)
  if (value === undefined) return { request: given, target }
  const headers = given.headers.filter((field) => !fromUserinfo.has(field))
  const request = { ...given, headers }
  const field: Field = ['Authorization', value]
  if (!auth) fromUserinfo.add(field)
  if (leavesOpen(request, 'authorization')) headers.push(field)
  return { request, target }
}

export const targetOf = ({ url, settings }: Request): Target => {
  if (typeof url !== 'string') throw invalidRequest(`the URL is ${kindOf(url)}, not text or a URL`)
  try {
    return resolveTarget(url, settings.baseUrl, settings.pathAsIs)
  } catch (error) {
    throw invalidRequest(reasonOf(error))
  }
}

/** The first hop of a request. Throws an `InvalidRequest` that names what is wrong with it. */
export const firstHop = (request: Request): Hop => {
  const { method, headers, settings } = request
  refuse(
    methodProblem(method) ??
      headersProblem(headers) ??
      settings.problem ??
      settingsProblem(settings) ??
      (settings.auth && authProblem(settings.auth)),
  )
  return hopTo(request, targetOf(request))
}
