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

interface SessionReference {
  /** Gone once the run has ended. */
  cell: JarCell | undefined
  /** Carried here so that a bundle without sessions does not hold it. */
  readonly withOwn: typeof withOwn
}

type InSession = Settings & { readonly [sessionKey]?: SessionReference }

/** In a session, the request's own jar counts for this run alone. */
const withOwn = (shared: JarCell, own: CookieJar): JarCell =>
  isEmpty(own) || shared.hasHeld(own) ? shared : layered(shared, new OwnCell(own))

/** Runs a request with the cookies of a session's cell, for as long as the run lasts. */
export const sharing = async <A>(
  cell: JarCell,
  request: Request,
  run: (request: Request) => Promise<A>,
): Promise<A> => {
  const outer = (request.settings as InSession)[sessionKey]?.cell
  const reference: SessionReference = { cell: outer ? layered(cell, outer) : cell, withOwn }
  const changes: Partial<InSession> = { [sessionKey]: reference }
  try {
    return await run(configure(request, changes))
  } finally {
    reference.cell = undefined
  }
}

export const cellFor = (settings: InSession): JarCell => {
  const session = settings[sessionKey]
  return session?.cell
    ? session.withOwn(session.cell, settings.cookies)
    : new OwnCell(settings.cookies)
}
