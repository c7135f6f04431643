// A socket as reads and writes that can be awaited, each under a timeout.

import { constVoid } from 'fp-ts/function'
import type { Socket } from 'node:net'
import type { Duplex } from 'node:stream'
import { pieceBytesFor } from '../../../core/body/upload'
import type { Scope } from '../../../core/scope'
import type { HttpError } from '../../../message/errors/error-types'
import { connectionLost, invalidRequest, timeout } from '../../../message/errors/failures'
import type { Timeouts } from '../../../message/request/settings'
import { startDeadline } from '../clock'
import { TrafficProbe } from '../net/traffic'

export class Channel {
  private failure: HttpError | undefined
  private ended = false
  private readonly hasMoved: () => boolean
  private writing: Promise<void> = Promise.resolve()
  private readonly waiters = new Set<() => void>()

  constructor(
    private readonly socket: Duplex,
    private readonly timeouts: Timeouts,
    readonly scope: Scope,
  ) {
    // Any other stream has none of what the probe reads, and so never seems to move.
    const tcp = socket as unknown as Socket
    const probe = new TrafficProbe(tcp)
    this.hasMoved = () => probe.hasMoved(tcp.bytesWritten)
    const broken = (cause?: unknown): void => {
      if (!this.ended) this.failure ??= connectionLost('the connection broke', cause)
      this.wake()
    }
    socket.on('readable', () => this.wake())
    socket.on('end', () => {
      this.ended = true
      this.wake()
    })
    socket.on('error', broken).on('close', () => broken())
    if (socket.destroyed) broken()
    scope.onCancel((error) => this.close(error))
  }

  /** The next bytes, or `undefined` at the orderly end. */
  async read(phase: 'firstByte' | 'idle'): Promise<Uint8Array | undefined> {
    for (;;) {
      this.scope.throwIfCancelled()
      const bytes = this.socket.read() as Uint8Array | null
      if (bytes) return bytes
      if (this.failure) throw this.failure
      if (this.ended) return undefined
      await this.change(phase)
    }
  }

  /** Writes take turns, so that the pieces of one are not mixed with those of another. */
  write(bytes: Uint8Array): Promise<void> {
    const size = pieceBytesFor(this.timeouts.idle)
    const done = this.writing.then(async () => {
      let at = 0
      do await this.writePiece(bytes.subarray(at, (at += size)))
      while (at < bytes.length)
    })
    this.writing = done.catch(constVoid)
    return done
  }

  private async writePiece(bytes: Uint8Array): Promise<void> {
    let result: { readonly error: unknown } | undefined
    this.scope.throwIfCancelled()
    this.socket.write(bytes, (error) => {
      result = { error }
      this.wake()
    })
    while (!result && !this.failure) await this.change('idle')
    if (this.failure) throw this.failure
    if (result?.error) throw connectionLost('the connection cannot be written to', result.error)
  }

  close(why: HttpError = invalidRequest('the connection is closed')): void {
    this.failure ??= why
    this.scope.close()
    this.scope.cancel(why)
    this.socket.destroy()
    this.wake()
  }

  private change(phase: 'firstByte' | 'idle'): Promise<void> {
    const ms = this.timeouts[phase]
    return new Promise((resolve) => {
      const expire = (): void => this.close(timeout(phase, ms))
      const deadline = startDeadline(ms, expire, { hasMoved: this.hasMoved })
      this.waiters.add(() => {
        deadline.stop()
        resolve()
      })
    })
  }

  private wake(): void {
    const waiters = [...this.waiters]
    this.waiters.clear()
    for (const waiter of waiters) waiter()
  }
}
