// Lets a hop go only if the robots.txt of its origin allows it.

import { ByteReader } from '../../core/body/pull'
import { receivePieces, responseOf } from '../../core/body/receive'
import { after, type Clock, within } from '../../core/clock'
import type { Incoming, Outgoing, Platform, Run, Wire } from '../../core/feature'
import type { AsyncLocal } from '../../core/platform'
import { storeFailedCode, timeout, toHttpError } from '../../message/errors/failures'
import { updateContext } from '../../message/errors/http-error'
import type { Hop } from '../../message/request/hop'
import { configure } from '../../message/request/request'
import type { Response } from '../../message/response/response'
import { noBytes } from '../../shared/bytes'
import type { Key } from '../../shared/key'
import { Lru } from '../../shared/lru'
import { robotsPath } from './rules/access'
import {
  holdsFor,
  maxRobotsBytes,
  type Permission,
  permissionAfter,
  permissionFrom,
  refusalOf,
  robotsKeyOf,
  robotsRequest,
} from './rules/fetching'

/** One fetch of a file. It goes on for as long as any request waits for it. */
interface Fetching {
  readonly result: Promise<Permission>
  readonly controller: AbortController
  waiters: number
}

/** Marks the run that fetches a file. It may go wherever it is redirected. */
const fetchesFileKey: Key<true> = Symbol('fetches robots.txt')

/** The memory for the rules of all origins. */
const maxBytes = 16 * 1024 * 1024

const sizeOf = ({ rules, unreachable = '' }: Permission): number =>
  rules.reduce((sum, { pattern }) => sum + pattern.length + 100, 1500 + unreachable.length)

/** A server that sends its file drop by drop counts as unreachable after this many ms. */
const bodyTimeout = 30_000

const nestedPatience = 1000

/** The body, or a little more of it than is ever parsed. */
const readStart = async (incoming: Incoming, run: Run): Promise<Response> => {
  const clearTimer = after(bodyTimeout, () => run.cancel(timeout('total', bodyTimeout)))
  try {
    const body = incoming.status < 300 && new ByteReader(receivePieces(incoming, run))
    return responseOf(incoming, run, body ? await body.peek(maxRobotsBytes + 1) : noBytes)
  } finally {
    clearTimer()
    incoming.body.discard()
  }
}

export class RobotsGuard {
  private readonly known = new Lru<Permission>(maxBytes)
  private readonly fetching = new Map<string, Fetching>()
  private readonly clock: Clock
  /** The run whose hop is with the middleware of `eachHop`, as seen from inside them. */
  private readonly passing: AsyncLocal<Run> | undefined

  constructor(
    private readonly wire: Wire,
    private readonly agent: string,
    private readonly maxCrawlDelay: number,
    { clock, asyncLocal }: Platform,
  ) {
    this.clock = clock
    this.passing = asyncLocal?.()
  }

  readonly send: Wire = async (outgoing, run) => {
    const { request, target } = outgoing
    const forFile = target.path === robotsPath || run.get(fetchesFileKey)
    if (forFile || request.settings.cacheMode === 'only-if-cached') return this.next(outgoing, run)
    const permission = await this.permissionFor(outgoing, run)
    if (!permission) return this.next(outgoing, run)
    const refusal = refusalOf(permission, this.agent, outgoing)
    if (refusal) throw refusal
    const crawlDelay = Math.min(permission.crawlDelay * 1000, this.maxCrawlDelay)
    return this.next(crawlDelay > 0 ? { ...outgoing, minInterval: crawlDelay } : outgoing, run)
  }

  private next(outgoing: Outgoing, run: Run): Promise<Incoming> {
    const send = (): Promise<Incoming> => this.wire(outgoing, run)
    return run.interpreter.hasEachHop && this.passing ? this.passing.during(run, send) : send()
  }

  /**
   * A middleware of `eachHop` may need a request of its own, as for a token, before it lets the fetch of
   * the file pass. So such a request cannot wait for the file without end.
   */
  private patience(): number {
    const caller = this.passing?.get()
    if (!caller) return Infinity
    return caller.get(fetchesFileKey) ? 0 : nestedPatience
  }

  private async permissionFor(hop: Hop, run: Run): Promise<Permission | undefined> {
    const key = robotsKeyOf(hop)
    const known = this.known.get(key)
    if (known && holdsFor(known, hop.request, this.clock.epoch())) return known
    const others = this.fetching.get(key)
    const fetching = others ?? this.begin(key, hop, run, known)
    fetching.waiters++
    try {
      const permission = await run.race(within(this.patience(), fetching.result, undefined))
      // The fetch goes on, for the next request.
      if (!permission) fetching.waiters++
      if (!permission || !others || holdsFor(permission, hop.request, this.clock.epoch()))
        return permission
    } catch (error) {
      if (run.failure) throw error
      const context = { requestSent: run.sends > 0, cookies: run.cell.jar }
      const failure = toHttpError(error)
      if (!others || failure.code === storeFailedCode) throw updateContext(failure, context)
    } finally {
      if (--fetching.waiters === 0 && this.fetching.get(key) === fetching) {
        this.fetching.delete(key)
        fetching.controller.abort()
      }
    }
    // The fetch failed under the settings of another request, and this one's may do better.
    return this.permissionFor(hop, run)
  }

  private begin(key: string, hop: Hop, run: Run, known: Permission | undefined): Fetching {
    const controller = new AbortController()
    const request = configure(robotsRequest(hop), { signal: controller.signal })
    const result = this.fetch(run.child(request), known)
      .then((permission) => {
        this.known.set(key, permission, key.length + sizeOf(permission))
        return permission
      })
      .finally(() => this.fetching.get(key) === fetching && this.fetching.delete(key))
    const fetching: Fetching = { result, controller, waiters: 0 }
    this.fetching.set(key, fetching)
    return fetching
  }

  private async fetch(run: Run, known: Permission | undefined): Promise<Permission> {
    run.set(fetchesFileKey, true)
    run.streaming = true
    try {
      return permissionFrom(await run.read(readStart), this.agent, known, this.clock.epoch())
    } catch (error) {
      const permission = permissionAfter(toHttpError(error), run.request, known, this.clock.epoch())
      if (permission) return permission
      throw run.withContext(error)
    } finally {
      run.close()
    }
  }
}
