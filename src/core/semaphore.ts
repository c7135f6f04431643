import type { HttpError } from '../message/errors/error-types'
import type { Scope } from './scope'

/** One of the two is called, once. Neither may throw. */
export interface Waiter {
  admit(): void
  reject(error: HttpError): void
}

interface QueueEntry {
  /** Gone once the waiter was cancelled. */
  waiter: Waiter | undefined
  next: QueueEntry | undefined
}

/** Lets a bounded number in at a time, in the order in which they came. Each must `release`. */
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
    const entry: QueueEntry = { waiter, next: undefined }
    if (this.last) this.last.next = entry
    else this.first = entry
    this.last = entry
    scope.onCancel((error) => {
      entry.waiter?.reject(error)
      entry.waiter = undefined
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
      const { waiter } = entry
      this.first = entry.next
      if (!this.first) this.last = undefined
      // Left linked, one entry in the old heap would keep all later ones from being collected.
      entry.next = entry.waiter = undefined
      if (!waiter) continue
      this.held++
      waiter.admit()
    }
    this.admitting = false
  }
}
