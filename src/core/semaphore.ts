import type { HttpError } from '../message/errors/error-types'
import { requestMark } from '../message/request/request'
import { renewalKey, turnedBack } from './renewal'
import { Run } from './run'
import type { Scope } from './scope'

/** One of the two is called, once. Neither may throw. */
export interface Waiter {
  admit(): void
  reject(error: HttpError): void
}

interface QueueEntry {
  /** Gone once the waiter was cancelled. */
  waiter: Waiter | undefined
  scope: Scope | undefined
  next: QueueEntry | undefined
}

const isOverdue = (scope: Scope | undefined): boolean =>
  scope instanceof Run && !!requestMark(scope.request, renewalKey)?.isOverdue(scope.hop)

/**
 * Lets a bounded number in at a time, in the order in which they came. Each must `release`. A run
 * whose credential has expired in the queue is turned back.
 */
export class Semaphore {
  held = 0
  private first: QueueEntry | undefined
  private last: QueueEntry | undefined
  private admitting = false

  constructor(private limit: number) {}

  get unused(): boolean {
    return this.held === 0 && !this.first
  }

  get hasWaiters(): boolean {
    return this.first !== undefined
  }

  acquire(waiter: Waiter, scope: Scope): void {
    if (this.held < this.limit && !this.first) {
      this.held++
      return waiter.admit()
    }
    const entry: QueueEntry = { waiter, scope, next: undefined }
    if (this.last) this.last.next = entry
    else this.first = entry
    this.last = entry
    scope.onCancel((error) => {
      entry.waiter?.reject(error)
      entry.waiter = entry.scope = undefined
    })
  }

  release(): void {
    this.held--
    this.resize(this.limit)
  }

  resize(limit: number): void {
    this.limit = limit
    // A waiter may leave as soon as it is let in. A long queue of those must not fill the stack.
    if (this.admitting) return
    this.admitting = true
    while (this.first && this.held < this.limit) {
      const entry = this.first
      const { waiter, scope } = entry
      this.first = entry.next
      if (!this.first) this.last = undefined
      // Left linked, one entry in the old heap would keep all later ones from being collected.
      entry.next = entry.waiter = entry.scope = undefined
      if (isOverdue(scope)) waiter?.reject(turnedBack())
      else if (waiter) {
        this.held++
        waiter.admit()
      }
    }
    this.admitting = false
  }
}
