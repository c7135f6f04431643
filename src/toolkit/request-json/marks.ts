// The marks that a request may carry under symbols. Most belong to the call that is under way, as that
// it is streamed, and stay behind with it. Those that decide what is sent are here.

import { firstUrlKey } from '../../client/defaults'
import { lastWordKey } from '../../core/interpreter'
import { cellFor, sessionKey } from '../../core/jar-cell'
import { configure, markRequest, type Request, requestMark } from '../../message/request/request'

export interface Marks {
  /** Of the first page, if a Link has led here. The defaults do not put back a query name that it had. */
  readonly firstUrl?: string | undefined
  /** `false` keeps it out of every session. */
  readonly session?: false | undefined
}

/** Does what a run would do first: the check of `paginate` on credentials, and the joining of a session's cookies. */
export const settled = (given: Request): Request => {
  const request = requestMark(given, lastWordKey)?.(given) ?? given
  return configure(request, { cookies: cellFor(request).jar })
}

export const marksOf = (request: Request): Marks => ({
  firstUrl: requestMark(request, firstUrlKey),
  session: requestMark(request, sessionKey) === null ? false : undefined,
})

export const withMarks = ({ firstUrl, session }: Marks, request: Request): Request => {
  const page = firstUrl === undefined ? request : markRequest(request, firstUrlKey, firstUrl)
  return session === false ? markRequest(page, sessionKey, null) : page
}
