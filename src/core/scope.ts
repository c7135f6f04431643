// Cancellation. Work in a scope waits for one thing at a time, so one handler is enough.

import type { Aborted, HttpError } from '../message/errors/error-types'
import { timeout } from '../message/errors/failures'
import { make } from '../message/errors/http-error'
import type { Settings } from '../message/request/settings'
import { reasonOf } from '../shared/describe'
import { after } from './clock'

const aborted = ({ reason }: AbortSignal): Aborted =>
  make('Aborted', `the signal fired: ${reasonOf(reason)}`, { cause: reason })

interface Subscription {
  readonly scopes: Set<Scope>
  readonly listener: () => void
}

// However many requests share a signal, it has one listener, and Node has nothing to warn of.
const subscriptions = new WeakMap<AbortSignal, Subscription>()

const subscriptionTo = (signal: AbortSignal): Subscription => {
  const known = subscriptions.get(signal)
  if (known) return known
  const scopes = new Set<Scope>()
  const listener = (): void => scopes.forEach((scope) => scope.cancel(aborted(signal)))
  signal.addEventListener('abort', listener)
  subscriptions.set(signal, { scopes, listener })
  return { scopes, listener }
}

export class Scope {
  failure: HttpError | undefined
  #handler: ((error: HttpError) => void) | undefined
  #signal: AbortSignal | undefined
  #clearTimer: (() => void) | undefined

  cancel(error: HttpError): void {
    if (this.failure) return
    this.failure = error
    this.#handler?.(error)
  }

  /** Names what a cancellation must stop from now on. If one has come, that is stopped at once. */
  onCancel(handler: (error: HttpError) => void): void {
    this.#handler = handler
    if (this.failure) handler(this.failure)
  }

  throwIfCancelled(): void {
    if (this.failure) throw this.failure
  }

  /** Waits for a promise or for a cancellation, whichever comes first. */
  race<A>(promise: Promise<A>): Promise<A> {
    return new Promise((resolve, reject) => {
      promise.then(resolve, reject)
      this.onCancel(reject)
    })
  }

  sleep(ms: number): Promise<void> {
    return new Promise((resolve, reject) => {
      const clearTimer = after(ms, resolve)
      this.onCancel((error) => {
        clearTimer()
        reject(error)
      })
    })
  }

  /** Makes the signal and the total timeout of a request cancel this scope. */
  watchSignalAndTimeout({
    signal,
    timeouts: { total },
  }: Pick<Settings, 'signal' | 'timeouts'>): void {
    if (signal) this.cancelOn(signal)
    if (total !== Infinity) this.cancelAfter(total, () => timeout('total', total))
  }

  cancelAfter(ms: number, error: () => HttpError): void {
    if (ms === 0) this.cancel(error())
    else this.#clearTimer = after(ms, () => this.cancel(error()))
  }

  cancelOn(signal: AbortSignal): void {
    if (signal.aborted) return this.cancel(aborted(signal))
    this.#signal = signal
    subscriptionTo(signal).scopes.add(this)
  }

  /** Lets go of the timer and the signal. */
  close(): void {
    const signal = this.#signal
    this.#clearTimer?.()
    this.#handler = this.#signal = undefined
    if (!signal) return
    const { scopes, listener } = subscriptionTo(signal)
    scopes.delete(this)
    if (scopes.size > 0) return
    signal.removeEventListener('abort', listener)
    subscriptions.delete(signal)
  }
}
