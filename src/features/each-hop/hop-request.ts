// A hop that is ready for the wire, as a request that a middleware can read and change.

import type { CookieJar } from '../../cookie/store'
import { inMemory } from '../../core/body/payload'
import type { Incoming, Run, Wire } from '../../core/feature'
import { type Outgoing, outgoingOf } from '../../core/outgoing'
import { sendPrepared } from '../../core/prepare'
import { invalidRequest } from '../../message/errors/failures'
import { type Field, firstValue, type Headers, isNamed } from '../../message/headers/fields'
import { leavesOpen } from '../../message/request/hop'
import { type Body, configure, type Request } from '../../message/request/request'

/** Those that the steps before `eachHop` in the chain have acted on already. */
const outerSettings = ['cookies', 'maxRedirects', 'retry', 'cacheMode'] as const

/** The library's headers that stay away once a middleware has removed them. */
const optionalDefaults = ['user-agent', 'accept']

const sameField = (a: Field, b: Field): boolean => a[1] === b[1] && isNamed(a, b[0].toLowerCase())

export class HopRequest {
  /** With the whole URL, the headers as they will be sent, and the bytes of a body that is in memory. */
  readonly shown: Request
  /** The headers that the library made, and will make again for whatever request comes back. */
  private readonly added: Headers

  constructor(
    private readonly outgoing: Outgoing,
    cookies: CookieJar,
  ) {
    const { request, target, headers, payload } = outgoing
    this.added = headers.filter((field) => !request.headers.includes(field))
    const bytes = request.body._tag === 'Empty' ? undefined : inMemory(payload.segments)
    const body: Body = bytes
      ? { _tag: 'Bytes', bytes, type: firstValue(headers, 'content-type') }
      : request.body
    const forProxy = request.headers.filter((field) => isNamed(field, 'proxy-authorization'))
    this.shown = configure(
      { ...request, url: target.href, headers: [...headers, ...forProxy], body },
      { baseUrl: undefined, auth: undefined, cookies },
    )
  }

  /**
   * What a middleware passed on, without the library's own headers. So Host follows a new URL,
   * and Content-Length a new body. Throws an `InvalidRequest` for a change that one hop cannot honour.
   */
  takeBack(request: Request): Request {
    const [now, before] = [request.settings, this.shown.settings]
    const digest = now.auth?._tag === 'Digest'
    const changed = digest ? 'auth' : outerSettings.find((name) => now[name] !== before[name])
    if (changed)
      throw invalidRequest(
        `eachHop cannot change the setting ${changed}, which is about the whole run`,
      )
    const headers = request.headers.filter(
      (field) => !this.added.some((own) => sameField(field, own)),
    )
    const removed = optionalDefaults.filter(
      (name) => firstValue(request.headers, name) === undefined,
    )
    const omittedHeaders = [...now.omittedHeaders, ...removed]
    return configure({ ...request, headers }, { omittedHeaders })
  }

  /** A body that is unchanged is not laid out again: a new boundary would break a signature. */
  send(next: Wire, run: Run): Promise<Incoming> {
    const { hop } = run
    if (hop.request.body !== this.shown.body) return sendPrepared(next, hop, run)
    const { headers, payload } = this.outgoing
    const type = leavesOpen(hop.request, 'content-type')
      ? firstValue(headers, 'content-type')
      : undefined
    run.throwIfCancelled()
    return next(outgoingOf(hop, { segments: [], type }, payload.segments, run.platform), run)
  }
}
