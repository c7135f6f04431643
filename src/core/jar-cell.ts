// Where a run keeps its cookies: in a cell of its own, or in that of its session.

import type { CookieJar } from '../cookie/store'
import { type Request, requestMark } from '../message/request/request'
import type { Key } from '../shared/key'

export interface JarCell {
  readonly jar: CookieJar
  update(change: (jar: CookieJar) => CookieJar): void
}

export class OwnCell implements JarCell {
  constructor(public jar: CookieJar) {}

  update(change: (jar: CookieJar) => CookieJar): void {
    this.jar = change(this.jar)
  }
}

/** The cell for a request with this jar of its own, for as long as the session's call lasts. */
export type SessionCells = (own: CookieJar) => JarCell | undefined

/** A mark on a request. `null` keeps it out of every session. */
export const sessionKey: Key<SessionCells | null> = Symbol('session')

export const cellFor = (request: Request): JarCell => {
  const { cookies } = request.settings
  return requestMark(request, sessionKey)?.(cookies) ?? new OwnCell(cookies)
}
