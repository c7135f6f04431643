// Where a run keeps its cookies: in a cell of its own, or in that of its session.

import { Monoid } from '../cookie/jar'
import { type CookieJar, isEmpty } from '../cookie/store'
import { configure, type Request } from '../message/request/request'
import type { Settings } from '../message/request/settings'

export interface JarCell {
  readonly jar: CookieJar
  update(change: (jar: CookieJar) => CookieJar): void
  /** Whether this jar came out of the cell, and so could only bring stale cookies back. */
  hasHeld(jar: CookieJar): boolean
}

class OwnCell implements JarCell {
  constructor(public jar: CookieJar) {}

  update(change: (jar: CookieJar) => CookieJar): void {
    this.jar = change(this.jar)
  }

  hasHeld(jar: CookieJar): boolean {
    return jar === this.jar
  }
}

/** A cell for many runs, which knows its past. */
export class SharedCell extends OwnCell {
  private readonly past = new WeakSet<CookieJar>()

  override update(change: (jar: CookieJar) => CookieJar): void {
    const before = this.jar
    super.update(change)
    if (this.jar !== before) this.past.add(before)
  }

  override hasHeld(jar: CookieJar): boolean {
    return super.hasHeld(jar) || this.past.has(jar)
  }
}

/** Sends the cookies of both, with those of `top` winning, and stores each new one in both. */
const layered = (base: JarCell, top: JarCell): JarCell => ({
  get jar() {
    return Monoid.concat(base.jar, top.jar)
  },
  update: (change) => [base, top].forEach((cell) => cell.update(change)),
  hasHeld: (jar) => base.hasHeld(jar) || top.hasHeld(jar),
})

// Combinators copy the settings, so the reference survives what a middleware does to the request.
const sessionKey = Symbol('session')
type InSession = Settings & { readonly [sessionKey]?: { cell: JarCell | undefined } }

/** Runs a request with the cookies of a session's cell, for as long as the run lasts. */
export const sharing = async <A>(
  cell: JarCell,
  request: Request,
  run: (request: Request) => Promise<A>,
): Promise<A> => {
  const outer = (request.settings as InSession)[sessionKey]?.cell
  const reference: InSession[typeof sessionKey] = { cell: outer ? layered(cell, outer) : cell }
  const changes: Partial<InSession> = { [sessionKey]: reference }
  try {
    return await run(configure(request, changes))
  } finally {
    reference.cell = undefined
  }
}

/** In a session, the request's own jar counts for this run alone. */
export const cellFor = (settings: InSession): JarCell => {
  const { cookies } = settings
  const shared = settings[sessionKey]?.cell
  if (!shared) return new OwnCell(cookies)
  return isEmpty(cookies) || shared.hasHeld(cookies)
    ? shared
    : layered(shared, new OwnCell(cookies))
}
