// Asks name servers through `dns.Resolver`, which sends a question again when it is lost, and turns
// to the next server when one is silent.

import type { RecordWithTtl } from 'node:dns'
import type { Resolver } from 'node:dns/promises'
import { within } from '../../../core/clock'
import type { Scope } from '../../../core/scope'
import { codeOf } from '../../../shared/describe'
import { lazy } from '../../../shared/memo'
import { orUndefined } from '../../../shared/parse-error'
import { clock, Stopwatch } from '../clock'
import { type Addresses, dns } from './resolver'
import { isIpv6Only } from './system-config'

export interface Answer {
  readonly addresses: Addresses
  /** In ms. */
  readonly ttl: number
}

interface Reply {
  readonly records: ReadonlyArray<RecordWithTtl>
  /** Why there are none. */
  readonly code?: string | undefined
}

const noReply: Reply = { records: [], code: 'ETIMEOUT' }

/** The server has answered that it will not or cannot tell. Another one may. */
const isServerFault = (code = ''): boolean =>
  /^E(?:SERVFAIL|REFUSED|NOTIMP|FORMERR|BADRESP)$/.test(code)

const isDenial = (code: string | undefined): boolean => code === 'ENOTFOUND' || code === 'ENODATA'

// Some servers never answer for one family. That costs this much when the other has told enough
// (RFC 8305 §3), and otherwise the time to send a lost question twice more.
const [resolutionDelay, lossDelay] = [50, 3000]

/** For an answer that comes after a domain of the search list has failed, which some always do. */
const doubtfulTtl = 1000

const newResolver = (servers: ReadonlyArray<string> | undefined): Resolver => {
  // The wait doubles with each try. The caller gives up before the tries are spent.
  const resolver = new (dns().promises.Resolver)({ timeout: 500, tries: 8 })
  if (servers) resolver.setServers(servers)
  return resolver
}

export class NameServers {
  readonly age: Stopwatch = new Stopwatch()
  private readonly ipv6Only = isIpv6Only()
  /** The first asks all the servers. Each further one leaves out one more, from the front. */
  private readonly resolvers: () => ReadonlyArray<Resolver>
  private users = 0

  /** Without `servers`, it takes those that the system has now. `onReply` is told of each sign of life. */
  constructor(
    servers: ReadonlyArray<string> | undefined,
    private readonly onReply: (now: number) => void,
  ) {
    this.resolvers = lazy(() => {
      const first = newResolver(servers)
      const all = servers ?? first.getServers()
      return [first, ...all.slice(1).map((_, at) => newResolver(all.slice(at + 1)))]
    })
  }

  /** A question that is open holds the process, so all are dropped when the last piece of work ends. */
  async using<A>(work: () => Promise<A>): Promise<A> {
    this.users++
    try {
      return await work()
    } finally {
      if (--this.users === 0) orUndefined(this.resolvers)?.forEach((resolver) => resolver.cancel())
    }
  }

  /** The answer for the first of the names that has addresses. It asks no more once the scope is cancelled. */
  async search(names: ReadonlyArray<string>, scope: Scope): Promise<Answer | undefined> {
    let maxTtl = Infinity
    for (const name of names) {
      const { records, code } = await this.askBoth(name, scope)
      // Had it been answered, the question that failed might have given other addresses.
      if (code !== undefined && !isDenial(code)) maxTtl = records[0] ? 0 : doubtfulTtl
      if (records.length === 0) continue
      const ttl = Math.min(maxTtl, ...records.map((record) => record.ttl * 1000))
      return { addresses: records.map(({ address }) => address), ttl }
    }
    return undefined
  }

  /** The `code` is that for the family which this machine is sure to have. */
  private async askBoth(name: string, scope: Scope): Promise<Reply> {
    const [first, second] = this.ipv6Only ? ([6, 4] as const) : ([4, 6] as const)
    const [asked, askedToo] = [this.ask(name, first, scope), this.ask(name, second, scope)]
    const main = await Promise.race([
      asked,
      askedToo.then(({ records }) => (records[0] ? within(lossDelay, asked, noReply) : asked)),
    ])
    const enough = main.records.length > 0 || main.code === 'ENOTFOUND'
    const other = await within(enough ? resolutionDelay : lossDelay, askedToo, noReply)
    return { records: [...main.records, ...other.records], code: main.code }
  }

  private async ask(name: string, family: 4 | 6, scope: Scope): Promise<Reply> {
    let reply = noReply
    for (const resolver of orUndefined(this.resolvers) ?? []) {
      if (scope.failure) break
      try {
        reply = { records: await resolver[`resolve${family}`](name, { ttl: true }) }
      } catch (error) {
        reply = { records: [], code: codeOf(error) }
      }
      if (reply.records[0] || isDenial(reply.code)) this.onReply(clock.now())
      if (!isServerFault(reply.code)) break
    }
    return reply
  }
}
