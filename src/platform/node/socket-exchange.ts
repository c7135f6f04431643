// What the exchanges of HTTP/1.1 and HTTP/2 share beyond those of every wire.

import { Exchange, type RetryReason } from '../../core/exchange'
import type { AnswerHead, Delivery, Incoming } from '../../core/incoming'
import type { Outgoing } from '../../core/outgoing'
import { peerListenerKey } from '../../core/peer-listener'
import type { WriteBytes } from '../../core/platform'
import { sendListenerKey } from '../../core/send-listener'
import type { HttpError } from '../../message/errors/error-types'
import { withoutSecrets } from '../../message/errors/http-error'
import { secretsOf } from '../../message/errors/request-secrets'
import { hasToken, withoutFields } from '../../message/headers/fields'
import { isReadOnce } from '../../message/request/request'
import { defaultContinueTimeout } from '../../message/request/settings'
import { markOf } from '../../shared/key'
import { clock, startDeadline } from './clock'
import { blame } from './net/health'
import type { KeptConnection } from './reuse'

/** RFC 9110 §10.1.1: whether the body waits for the server's 100. HTTP/1.0 has no such answer. */
const expectsContinue = ({ request, headers, payload }: Outgoing): boolean =>
  payload.length !== 0 &&
  hasToken(headers, 'expect', '100-continue') &&
  request.settings.httpVersion !== '1.0'

const canRepeat = ({ request, payload }: Outgoing): boolean =>
  !isReadOnce(request.body) && !payload.segments.some((one) => 'once' in one && one.once)

/** What to send once more, where the answer says that the server did nothing with the request. */
export const secondTry = (outgoing: Outgoing, { status }: Incoming): Outgoing | undefined => {
  // RFC 9110 §15.5.20: the connection leads to the wrong server.
  if (status === 421 && canRepeat(outgoing)) return outgoing
  // §10.1.1: something on the way does not know the expectation.
  if (status === 417 && expectsContinue(outgoing))
    return { ...outgoing, headers: withoutFields(outgoing.headers, 'expect') }
  return undefined
}

export abstract class SocketExchange extends Exchange {
  protected abstract readonly connection: KeptConnection
  /** Present while the body is held back. */
  private proceed: (() => void) | undefined

  /** From now on the server may have seen the request. */
  protected countAsSent(): void {
    const { run, outgoing } = this
    const { socket } = this.connection
    run.sends++
    run.get(sendListenerKey)?.sent()
    markOf(
      outgoing,
      peerListenerKey,
    )?.({
      address: outgoing.request.settings.socketPath ?? socket.remoteAddress,
      port: socket.remotePort,
    })
  }

  /** The whole body, if it can go out in one write with the head. */
  protected inlineBody(): Uint8Array | undefined {
    return expectsContinue(this.outgoing) ? undefined : this.outgoing.payload.inline
  }

  protected override sendBody(write: WriteBytes, end: () => void): void {
    if (!expectsContinue(this.outgoing)) return super.sendBody(write, end)
    const { expectContinue = defaultContinueTimeout, timeouts } = this.outgoing.request.settings
    // A server that waits for the body instead must not be taken for one that has stalled.
    const deadline = startDeadline(
      Math.min(expectContinue, timeouts.idle / 2),
      () => this.proceed?.(),
      { holdsProcess: false },
    )
    const stop = (): void => {
      deadline.stop()
      this.proceed = undefined
    }
    this.proceed = () => {
      stop()
      super.sendBody(write, end)
    }
    this.upload = { stop }
    this.advance()
  }

  protected receiveInterim(status: number): void {
    if (status === 100) this.proceed?.()
  }

  protected override receiveHead(
    head: AnswerHead,
    length: number | undefined,
    delivery?: Delivery,
  ): Incoming {
    const incoming = super.receiveHead(head, length, delivery)
    // A refusal has stopped the upload. A server that accepts may go on to read the body.
    this.proceed?.()
    const { health } = this.connection
    if (head.status === 421) {
      blame(health)
      this.avoidReuse()
    } else if (health) Object.assign(health, { failedAt: 0, answeredAt: clock.now() })
    return incoming
  }

  /** No later request may take this connection. */
  protected abstract avoidReuse(): void

  protected override fail(error: HttpError, reason?: RetryReason): void {
    if (!this.over && !reason && this.isAddressAtFault(error)) blame(this.connection.health, error)
    super.fail(error._tag === 'ProtocolError' ? this.masked(error) : error, reason)
  }

  /** It quotes the answer, which may quote a header that was added on the way here. */
  private masked(error: HttpError): HttpError {
    const { request, headers } = this.outgoing
    return withoutSecrets(error, secretsOf({ request: { ...request, headers } }))
  }

  private isAddressAtFault(error: HttpError): boolean {
    const { health, lastHeard } = this.connection
    if (this.incoming) return error._tag === 'ConnectionLost'
    if (error._tag !== 'Timeout') return true
    // One resource may be slow, or one caller in a hurry.
    const hasty = error.phase === 'total' && lastHeard !== undefined
    return !hasty && (health?.answeredAt ?? 0) < this.started
  }
}
