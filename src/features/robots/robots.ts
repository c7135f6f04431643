// Lets a hop go only if the robots.txt of its origin allows it.

import { receivePieces, responseOf } from '../../core/body/receive'
import { after } from '../../core/clock'
import { keepingCookies } from '../../core/cookies'
import type { Platform } from '../../core/platform'
import { preparing } from '../../core/prepare'
import { followingRedirects } from '../../core/redirects'
import { Run } from '../../core/run'
import type { Incoming, Step, Wire } from '../../core/wire'
import { timeout, toHttpError } from '../../message/errors/failures'
import { amend } from '../../message/errors/http-error'
import type { Hop } from '../../message/request/hop'
import { configure, type Request } from '../../message/request/request'
import type { Response } from '../../message/response/response'
import { concatBytes } from '../../shared/bytes'
import { Lru } from '../../shared/lru'
import { retry } from '../retry/retry'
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

/** The memory for the rules of all origins. */
const maxBytes = 16 * 1024 * 1024

const sizeOf = ({ rules, unreachable = '' }: Permission): number =>
  rules.reduce((sum, { pattern }) => sum + pattern.length + 100, 1500 + unreachable.length)

/** A server that sends its file drop by drop counts as unreachable after this many ms. */
const bodyTimeout = 30_000

/** The body, or a little more of it than is ever parsed. */
const readStart = async (incoming: Incoming, run: Run): Promise<Response> => {
  const pieces: Uint8Array[] = []
  const clearTimer = after(bodyTimeout, () => run.cancel(timeout('total', bodyTimeout)))
  try {
    const next = incoming.status < 300 ? receivePieces(incoming, run) : undefined
    for (let size = 0; size <= maxRobotsBytes;) {
      const piece = await next?.()
      if (!piece) break
      pieces.push(piece)
      size += piece.length
    }
    return responseOf(incoming, run, concatBytes(pieces))
  } finally {
    clearTimer()
    incoming.body.discard()
  }
}

export class RobotsGuard {
  private readonly known = new Lru<Permission>(maxBytes)
  private readonly fetching = new Map<string, Fetching>()
  private readonly step: Step

  constructor(
    private readonly wire: Wire,
    private readonly agent: string,
    private readonly maxCrawlDelay: number,
    private readonly platform: Platform,
  ) {
    this.step = followingRedirects(keepingCookies(preparing(wire)))
  }

  readonly send: Wire = async (outgoing, run) => {
    const { request, target } = outgoing
    if (target.path === robotsPath || request.settings.cacheMode === 'only-if-cached')
      return this.wire(outgoing, run)
    const permission = await this.permissionFor(outgoing, run)
    const refusal = refusalOf(permission, this.agent, outgoing)
    if (refusal) throw refusal
    const crawlDelay = Math.min(permission.crawlDelay * 1000, this.maxCrawlDelay)
    return this.wire(crawlDelay > 0 ? { ...outgoing, crawlDelay } : outgoing, run)
  }

  private async permissionFor(hop: Hop, run: Run): Promise<Permission> {
    const key = robotsKeyOf(hop)
    const known = this.known.get(key)
    if (known && holdsFor(known, hop.request, Date.now())) return known
    const others = this.fetching.get(key)
    const fetching = others ?? this.begin(key, hop, known)
    fetching.waiters++
    try {
      const permission = await run.race(fetching.result)
      if (!others || holdsFor(permission, hop.request, Date.now())) return permission
    } catch (error) {
      if (run.failure) throw error
      if (!others)
        throw amend(toHttpError(error), { requestSent: run.sends > 0, cookies: run.cell.jar })
    } finally {
      if (--fetching.waiters === 0 && this.fetching.get(key) === fetching) {
        this.fetching.delete(key)
        fetching.controller.abort()
      }
    }
    // The fetch failed under the settings of another request, and this one's may do better.
    return this.permissionFor(hop, run)
  }

  private begin(key: string, hop: Hop, known: Permission | undefined): Fetching {
    const controller = new AbortController()
    const result = this.fetch(configure(robotsRequest(hop), { signal: controller.signal }), known)
      .then((permission) => {
        this.known.set(key, permission, key.length + sizeOf(permission))
        return permission
      })
      .finally(() => this.fetching.get(key) === fetching && this.fetching.delete(key))
    const fetching: Fetching = { result, controller, waiters: 0 }
    this.fetching.set(key, fetching)
    return fetching
  }

  private async fetch(request: Request, known: Permission | undefined): Promise<Permission> {
    const run = new Run(request, this.platform)
    run.streaming = true
    try {
      return permissionFrom(await retry(this.step, readStart, run), this.agent, known, Date.now())
    } catch (error) {
      const permission = permissionAfter(toHttpError(error), request, known, Date.now())
      if (permission) return permission
      throw run.blame(toHttpError(error))
    } finally {
      run.close()
    }
  }
}
