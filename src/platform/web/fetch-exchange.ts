// One request and its answer over fetch.

import { constVoid } from 'fp-ts/function'
import type { NetworkOptions } from '../../client/options'
import { inMemory } from '../../core/body/payload'
import { responseOf } from '../../core/body/receive'
import { Exchange } from '../../core/exchange'
import type { Uploads } from '../../core/run'
import { callbackError, callUser, connectionLost, toHttpError } from '../../message/errors/failures'
import { firstValue, noFields } from '../../message/headers/fields'
import { isBytes, noBytes } from '../../shared/bytes'
import { isObject, kindOf } from '../../shared/describe'
import { watchLength } from './cut-body'
import { bodyFailure, requestFailure } from './fetch-failure'
import { fetchKind } from './fetch-kind'
import { fetchInit } from './fetch-request'
import { fetchedHead, type FetchResponse } from './fetch-response'

export type Fetch = NonNullable<NetworkOptions['fetch']>

const isFetchResponse = (value: unknown): value is FetchResponse =>
  isObject(value) && typeof value.status === 'number' && typeof value.arrayBuffer === 'function'

export class FetchExchange extends Exchange {
  private readonly controller = new AbortController()
  private reader: ReadableStreamDefaultReader<Uint8Array> | undefined
  private isCut: (() => boolean) | undefined
  private wake: (() => void) | undefined

  /** The global fetch is looked up at each call, so that a mock that comes later is heeded. */
  start(fetch: Fetch = globalThis.fetch): void {
    const options = fetchInit(this.outgoing, fetch === globalThis.fetch)
    this.begin()
    if (!this.over)
      this.call(fetch, options).catch((error: unknown) => this.fail(toHttpError(error)))
  }

  protected override holdsProcess(): boolean {
    return !this.run.background
  }

  protected setFlowing(flowing: boolean): void {
    if (flowing) this.wake?.()
  }

  protected release(succeeded: boolean): void {
    this.isCut?.()
    if (succeeded && !this.upload) return
    this.controller.abort()
    this.wake?.()
    // A fetch of the user's may not heed the signal.
    this.reader?.cancel().catch(constVoid)
  }

  /** A body in memory is handed over whole, unless it is to go in chunks or to report progress. */
  private requestBody(): Uint8Array | ReturnType<Uploads['fetchBody']> {
    const { payload } = this.outgoing
    const { length, segments } = payload
    const { fetchOptions, progress } = this.outgoing.request.settings
    // Deno drops the Content-Length of a stream.
    const streamed =
      fetchKind() === 'browser'
        ? !!fetchOptions?.duplex
        : fetchKind() !== 'deno' || length === undefined
    const inPieces = streamed && (length === undefined || (progress && length > 0))
    const whole = inPieces ? undefined : inMemory(segments)
    const { fetchBody } = this.run.interpreter.uploads
    return whole ?? fetchBody(this.sendBody.bind(this), payload, streamed, this.controller.signal)
  }

  private async call(fetch: Fetch, options: RequestInit): Promise<void> {
    const { outgoing, run } = this
    const { signal } = this.controller
    const body = await this.requestBody()
    if (signal.aborted) return
    const content = isBytes(body)
      ? { body: body.length > 0 ? body : null }
      : { body, duplex: 'half' }
    const init = { ...options, ...content, signal } as RequestInit
    this.advance()
    run.sends++
    const answer: unknown = callUser('the fetch function', () => fetch(outgoing.target.href, init))
    const response = await Promise.resolve(answer).catch((error: unknown) => {
      const failure = requestFailure(error)
      if (!failure.requestSent && !this.over) run.sends--
      throw failure
    })
    if (!isFetchResponse(response)) {
      throw callbackError('the fetch function', `it gave ${kindOf(response)}, not a Response`)
    }
    // Of a body that is handed over whole, an answer is the first sign that it has gone.
    const sent = this.over || 'getReader' in body ? 0 : isBytes(body) ? body.length : body.size
    if (sent > 0) run.reportProgress('upload', sent, sent)
    await this.receive(response)
  }

  private async receive(response: FetchResponse): Promise<void> {
    // A polyfill may have no streams, and an answer without a body has none.
    const { body } = response as { body?: Partial<ReadableStream<Uint8Array>> | null }
    const reader = (this.reader = body?.getReader?.())
    if (this.over) return this.release(false)

    const { head, length, delivery } = fetchedHead(response, this.outgoing.request)
    const incoming = this.receiveHead(head, length, delivery)
    const inBrowser = fetchKind() === 'browser'
    if (inBrowser && length !== 0)
      this.isCut = watchLength(
        this.outgoing.target.href,
        Number(firstValue(head.headers, 'content-length')),
      )
    this.advance()
    this.announce()
    try {
      const read = async (): Promise<Uint8Array | undefined> => (await reader?.read())?.value
      let piece = reader ? await read() : new Uint8Array(await response.arrayBuffer())
      for (; piece; piece = await read()) {
        this.touch()
        incoming.body.push(piece, 0, piece.length)
        if (this.paused) await new Promise<void>((resolve) => (this.wake = resolve))
      }
    } catch (error) {
      throw bodyFailure(error, responseOf(incoming, this.run, noBytes))
    }
    if (this.isCut?.()) throw connectionLost('the connection ended before the body did')
    // A browser may show the length of a compressed body, and hide that it was compressed.
    if (inBrowser) this.finish(noFields)
    else this.finishIfWhole(noFields)
  }
}
