// The jar of a session, and how it meets the jar that a request brings.

import { fromArray, Monoid, toArray } from '../../cookie/jar'
import { type CookieJar, emptyJar, isEmpty } from '../../cookie/store'
import { type JarCell, OwnCell, type SessionCells, sessionKey } from '../../core/jar-cell'
import { markRequest, type Request, requestMark } from '../../message/request/request'

/** Sends the cookies of both, with those of `top` winning, and stores each new one in both. */
const layered = (base: JarCell, top: JarCell, onMerge: (jar: CookieJar) => void): JarCell => ({
  get jar() {
    const merged = Monoid.concat(base.jar, top.jar)
    if (merged !== base.jar) onMerge(merged)
    return merged
  },
  update: (change) => [base, top].forEach((cell) => cell.update(change)),
})

/** A request's own cookies. One that a server replaces leaves it, and lives on in the session. */
class OverlayCell extends OwnCell {
  override update(change: (jar: CookieJar) => CookieJar): void {
    const changed = change(this.jar)
    if (changed === this.jar) return
    const remaining = new Set(toArray(changed))
    this.jar = fromArray(toArray(this.jar).filter((cookie) => remaining.has(cookie)))
  }
}

export class SessionCell extends OwnCell {
  /**
   * For each jar that has come out of this cell, the part that was a request's own. If such a jar is
   * sent again, the rest of it could only bring stale cookies back.
   */
  private readonly ownParts = new WeakMap<CookieJar, CookieJar>()

  override update(change: (jar: CookieJar) => CookieJar): void {
    const before = this.jar
    super.update(change)
    if (this.jar !== before) this.ownParts.set(before, emptyJar)
  }

  /** Runs a request with these cookies. Its own jar counts for this run alone. */
  async share<A>(request: Request, run: (request: Request) => Promise<A>): Promise<A> {
    // A session may have another session as its client.
    let outer = requestMark(request, sessionKey)
    if (outer === null) return run(request)
    let cellFor: typeof outer = (own) => this.under(own, outer)
    const whileRunning: typeof outer = (own) => cellFor?.(own)
    try {
      return await run(markRequest(request, sessionKey, whileRunning))
    } finally {
      cellFor = outer = undefined
    }
  }

  private under(given: CookieJar, outer: SessionCells | null | undefined): JarCell {
    const own = given === this.jar ? emptyJar : (this.ownParts.get(given) ?? given)
    const top = outer?.(own) ?? (isEmpty(own) ? undefined : new OverlayCell(own))
    return top ? layered(this, top, (merged) => this.ownParts.set(merged, top.jar)) : this
  }
}
