import type { HttpError } from '../message/errors/error-types'
import type { Scope } from './scope'

/** One of the two is called, once. Neither may throw. */
export interface Waiter {
  admit(): void
  reject(error: HttpError): void
}

interface Place {
  /** Gone once the waiter was cancelled. */
  waiter: Waiter | undefined
  next: Place | undefined
}

/** Lets a bounded number in at a time, in the order in which they came. Each must `leave`. */
export class Gate {
  inside = 0
  private first: Place | undefined
  private last: Place | undefined
  private admitting = false

  constructor(private limit: number) {}

  get deserted(): boolean {
    return this.inside === 0 && !this.first
  }

  enter(waiter: Waiter, scope: Scope): void {
    if (this.inside < this.limit && !this.first) {
      this.inside++
      return waiter.admit()
    }
    const place: Place = { waiter, next: undefined }
    if (this.last) this.last.next = place
    else this.first = place
    this.last = place
    scope.onCancel((error) => {
      place.waiter?.reject(error)
      place.waiter = undefined
    })
  }

  leave(): void {
    this.inside--
    this.resize(this.limit)
  }

  resize(limit: number): void {
    this.limit = limit
    // A waiter may leave as soon as it is let in. A long queue of those must not fill the stack.
    if (this.admitting) return
    this.admitting = true
    while (this.first && this.inside < this.limit) {
      const place = this.first
      const { waiter } = place
      this.first = place.next
      if (!this.first) this.last = undefined
      // Left linked, one place in the old heap would keep all later ones from being collected.
      place.next = place.waiter = undefined
      if (waiter) this.inside++
      waiter?.admit()
    }
    this.admitting = false
  }
}
