import type { Scope } from '../scope'

interface Waiter {
  admit: (() => void) | undefined
  next: Waiter | undefined
}

/** Lets a bounded number in at a time, in the order in which they came. */
export class Gate {
  inside = 0
  private first: Waiter | undefined
  private last: Waiter | undefined

  constructor(private limit: number) {}

  /** Goes in if there is room. Whoever gets in must `leave`. */
  tryEnter(): boolean {
    const room = this.inside < this.limit && !this.first
    if (room) this.inside++
    return room
  }

  /** Gives nothing to wait for if there is room. */
  enter(scope: Scope): Promise<void> | undefined {
    if (this.tryEnter()) return undefined
    return new Promise((resolve, reject) => {
      const waiter: Waiter = { admit: resolve, next: undefined }
      if (this.last) this.last.next = waiter
      else this.first = waiter
      this.last = waiter
      scope.onCancel((error) => {
        waiter.admit = undefined
        reject(error)
      })
    })
  }

  leave(): void {
    this.inside--
    this.resize(this.limit)
  }

  resize(limit: number): void {
    this.limit = limit
    while (this.first && this.inside < limit) {
      const { admit, next } = this.first
      this.first = next
      if (!next) this.last = undefined
      if (admit) this.inside++
      admit?.()
    }
  }
}
