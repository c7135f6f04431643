// The credentials that a request carries.

import { orUndefined } from '../../shared/parse-error'
import { withoutFields } from '../headers/fields'
import { leavesOpen, targetOf } from './hop'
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
