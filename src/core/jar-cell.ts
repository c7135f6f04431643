// Where a run keeps its cookies: in a cell of its own, or in that of its session.

import type { CookieJar } from '../cookie/store'
import type { Settings } from '../message/request/settings'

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

// Combinators copy the settings, so this survives what a middleware does to the request.
export const sessionKey: unique symbol = Symbol('session')

export type InSession = Settings & {
  /**
   * The cell for a request with this jar of its own, for as long as the session's call lasts.
   * `null` keeps the request out of every session.
   */
  readonly [sessionKey]?: ((own: CookieJar) => JarCell | undefined) | null
}

export const cellFor = (settings: InSession): JarCell =>
  settings[sessionKey]?.(settings.cookies) ?? new OwnCell(settings.cookies)
