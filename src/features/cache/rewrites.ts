// Keeps a cache from reusing an answer that depends on what a middleware of `eachHop` did to its hop.

import type { Incoming, Outgoing, Run } from '../../core/feature'
import type { Headers } from '../../message/headers/fields'
import { Lru } from '../../shared/lru'
import { dependsOnChange, variesOnMissing } from './rules/rewriting'
import { varyOf } from './rules/vary'

interface Asking {
  readonly outgoing: Outgoing
  readonly run: Run
}

const urlOverhead = 100

export class Rewrites {
  /** The URLs that have had such an answer. The next user may be one whose hop is left as it is. */
  private readonly affected = new Lru<true>(2 ** 20)

  /** Whether an answer that varies by these headers may be given to the hop. */
  allowsReuse({ outgoing, run }: Asking, vary: ReadonlyArray<string>): boolean {
    return (
      !run.interpreter.hasEachHop ||
      !(this.affected.get(outgoing.target.href) ?? variesOnMissing(vary, outgoing))
    )
  }

  /** Whether an answer that has just come may be stored, with these headers. */
  allowsStoring(hop: Asking, { delivery }: Incoming, headers: Headers): boolean {
    const { href } = hop.outgoing.target
    const { given, sent } = delivery.rewriting ?? {}
    if (given && sent?.some((one) => dependsOnChange(headers, given, one)))
      this.affected.set(href, true, href.length + urlOverhead)
    return this.allowsReuse(hop, varyOf(headers))
  }
}
