// The credentials that a request carries.

import { utf8OrAsIs } from '../../shared/bytes'
import { trim } from '../../shared/grammar'
import { orUndefined } from '../../shared/parse-error'
import { unescapeToBytes } from '../../shared/percent'
import { isDistinctive, isSecretName } from '../../shared/secrets'
import { isSecretField, withoutFields } from '../headers/fields'
import { type Hop, leavesOpen, targetOf } from './hop'
import { configure, type Request } from './request'

// This spares most requests a second parsing of their URL.
const mayHoldUserinfo = (url: unknown): boolean => typeof url === 'string' && url.includes('@')

const hasUserinfo = (request: Request): boolean =>
  [request.url, request.settings.baseUrl].some(mayHoldUserinfo) &&
  orUndefined(() => targetOf(request))?.userinfo !== undefined

/**
 * Whether it has a login of its own, or has said that it wants none. If it `getsBase` later, a URL
 * such as `me@example.test/mail` is a path, with no login in it.
 */
export const decidesLogin = (request: Request, getsBase = false): boolean =>
  request.settings.auth !== undefined ||
  !leavesOpen(request, 'authorization') ||
  (hasUserinfo(request) &&
    (!getsBase || /^[^/?#]*\/\//.test(request.url) || request.settings.baseUrl !== undefined))

/** Without a login in either of its forms, and without the wish for none. */
export const withoutLogin = (request: Request): Request => {
  const omittedHeaders = request.settings.omittedHeaders.filter((name) => name !== 'authorization')
  const headers = withoutFields(request.headers, 'authorization')
  return configure({ ...request, headers }, { auth: undefined, omittedHeaders })
}

/** The secrets in its login, headers, query and form, marked or not, as sent and unescaped. */
export const secretsIn = ({ request, target }: Hop): ReadonlyArray<string> => {
  const { headers, body, settings } = request
  const { auth, secrets } = settings
  const login =
    auth && 'user' in auth ? [auth.user, auth.password] : (target.userinfo?.split(':') ?? [])
  // Without the scheme before a token, or the name and the quotes of a cookie or a parameter.
  const inFields = headers
    .flatMap(([name, value]) =>
      isSecretField(name, secrets) ? value.replace(/^[\w-]+ /, '').split(/[;,]/) : [],
    )
    .map((item) => trim(item).replace(/^[^=]*=(?=[^=])|"/g, ''))
  const inParameters = [
    ...new URL(target.href).searchParams,
    ...(body._tag === 'Form' ? body.fields : []),
  ].flatMap(([name, value]) => (isSecretName(name) ? String(value) : []))
  return [...login, ...inFields, ...inParameters]
    .flatMap((text) => [text, utf8OrAsIs(text), utf8OrAsIs(unescapeToBytes(text))])
    .filter(isDistinctive)
    .concat(secrets?.texts ?? [])
}
