// A wire made of a function of the user's.

import { isLeft } from 'fp-ts/Either'
import type { TaskEither } from 'fp-ts/TaskEither'
import { hasNoBody } from '../http1/framing'
import type { HttpError } from '../message/errors/error-types'
import { callbackError } from '../message/errors/failures'
import { is } from '../message/errors/http-error'
import { firstValue } from '../message/headers/fields'
import { configure, noBody, type Request } from '../message/request/request'
import { isResponse, type Response } from '../message/response/response'
import { concatBytes } from '../shared/bytes'
import { kindOf } from '../shared/describe'
import { type Key, marked, markOf } from '../shared/key'
import { runCallback } from './attempt'
import { inMemory } from './body/payload'
import { Exchange } from './exchange'
import type { Wire } from './feature'

/**
 * Makes one exchange in place of the network. The request has its whole URL, every header that
 * would be sent, and its body as bytes. Redirects, cookies, retries and decompression are not its job.
 */
export type Transport = (request: Request) => TaskEither<HttpError, Response>

const breakKey: Key<HttpError> = Symbol('break')

/** An answer whose body is followed by an error, and not by its end. */
export const breakingOff = (response: Response, error: HttpError): Response =>
  marked(response, breakKey, error)

/** The length that an answer declares, if that is more than the bytes that it has. */
const lengthBeyond = (length: number, { headers }: Response): number | undefined => {
  const declared = Number(firstValue(headers, 'content-length'))
  return declared > length ? declared : undefined
}

class TransportExchange extends Exchange {
  start(transport: Transport): void {
    const pieces: Uint8Array[] = []
    this.begin()
    if (this.over) return
    const { payload, request } = this.outgoing
    const whole = request.settings.progress ? undefined : inMemory(payload.segments)
    if (whole) return void this.ask(transport, new Uint8Array(whole))
    this.sendBody(
      (piece) => Promise.resolve(void pieces.push(new Uint8Array(piece))),
      () => void this.ask(transport, concatBytes(pieces)),
    )
  }

  protected setFlowing(): void {
    // The answer comes whole.
  }

  protected release(): void {
    // There is no connection.
  }

  private async ask(transport: Transport, bytes: Uint8Array): Promise<void> {
    const { request, target, headers } = this.outgoing
    const body = bytes.length === 0 ? noBody : ({ _tag: 'Bytes', bytes, type: undefined } as const)
    const sent = configure({ ...request, url: target.href, headers, body }, { baseUrl: undefined })
    this.advance()
    this.run.sends++
    const result = await runCallback('the transport', () => transport(sent))
    if (this.over) return

    const answer: unknown = isLeft(result) ? result.left : result.right
    if (is(answer) && !answer.requestSent) this.run.sends--
    if (is(answer)) return this.fail(answer)
    if (!isResponse(answer)) {
      const reason = `it gave ${kindOf(answer)}, not a Response or an HttpError`
      return this.fail(callbackError('the transport', reason))
    }
    const length = hasNoBody(request.method, answer.status) ? 0 : answer.body.length
    const failure = markOf(answer, breakKey)
    const promised = failure ? lengthBeyond(length, answer) : length
    this.receiveHead(answer, promised).body.push(answer.body, 0, length)
    if (failure) this.fail(failure)
    else this.finish(answer.trailers)
  }
}

export const transportWire =
  (transport: Transport): Wire =>
  (outgoing, run) =>
    new Promise((answered, failed) => {
      new TransportExchange(outgoing, run, { answered, failed }).start(transport)
    })
