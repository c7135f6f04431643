// The credentials that a request carries.

import { cut, trim } from '../../shared/grammar'
import { orUndefined } from '../../shared/parse-error'
import { unescapeToBytes } from '../../shared/percent'
import { isDistinctive, isSecretName } from '../../shared/secrets'
import { type Field, type Headers, isNamed, isSecretField, withoutFields } from '../headers/fields'
import { type Hop, leavesOpen, targetOf } from './hop'
import { configure, type Request } from './request'
import type { Settings } from './settings'

// This spares most requests a second parsing of their URL.
const mayHoldUserinfo = (url: unknown): boolean => typeof url === 'string' && url.includes('@')

const hasUserinfo = (request: Request): boolean =>
  [request.url, request.settings.baseUrl].some(mayHoldUserinfo) &&
  orUndefined(() => targetOf(request))?.userinfo !== undefined

/** Whether it has a login of its own, or has said that it wants none. */
export const decidesLogin = (request: Request): boolean =>
  request.settings.auth !== undefined ||
  !leavesOpen(request, 'authorization') ||
  hasUserinfo(request)

/** Without a login in either of its forms, and without the wish for none. */
export const withoutLogin = (request: Request): Request => {
  const omittedHeaders = request.settings.omittedHeaders.filter((name) => name !== 'authorization')
  const headers = withoutFields(request.headers, 'authorization')
  return configure({ ...request, headers }, { auth: undefined, omittedHeaders })
}

const isCredential = (field: Field, { secrets, auth }: Settings): boolean => {
  // Digest makes a new header for each request. Its user and password count instead.
  if (auth?._tag === 'Digest' && isNamed(field, 'authorization') && field[1].startsWith('Digest '))
    return false
  return (
    isSecretField(field[0], secrets) || !!secrets?.texts.some((text) => field[1].includes(text))
  )
}

export const credentialFields = ({ request }: Hop): Headers =>
  request.headers.filter((field) => isCredential(field, request.settings))

/** The texts in its URL, headers and login that are secret by their place, marked or not. */
export const secretsOf = (hop: Hop): ReadonlyArray<string> => {
  const { path, userinfo = '' } = hop.target
  const { auth } = hop.request.settings
  // A value may be a URL with a query of its own.
  const parameters = [path, unescapeToBytes(path)].flatMap((text) => [
    ...text.matchAll(/[?&;]([^?&;=]*)=([^?&;]*)/g),
  ])
  const inQuery = parameters
    .filter(([, name = '']) => isSecretName(name))
    .map(([, , value = '']) => value)
  // Without the scheme before a token, or the name and the quotes of a cookie.
  const inFields = credentialFields(hop).flatMap(([, value]) =>
    value.split(';').map((item) => trim(item).replace(/^\w+ +|^[^=]*=(?=[^=])|"/g, '')),
  )
  const password = auth && 'password' in auth ? auth.password : (cut(userinfo, ':')[1] ?? '')
  return [...inQuery, ...inFields, password].filter(isDistinctive)
}
