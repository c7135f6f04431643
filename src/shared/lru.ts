interface Slot<V> {
  readonly value: V
  readonly size: number
}

/** A map of bounded size, which drops the least recently used values. */
export class Lru<V> {
  /** A `Map` keeps the order of insertion, so the first is the oldest. */
  private readonly slots = new Map<string, Slot<V>>()
  private size = 0

  constructor(private readonly maxSize: number) {}

  get(key: string): V | undefined {
    const slot = this.slots.get(key)
    if (!slot) return undefined
    this.slots.delete(key)
    this.slots.set(key, slot)
    return slot.value
  }

  /** A value that is larger than the whole map is not kept. */
  set(key: string, value: V, size = 1): void {
    this.delete(key)
    if (size > this.maxSize) return
    this.slots.set(key, { value, size })
    this.size += size
    for (const oldest of this.slots.keys()) {
      if (this.size <= this.maxSize) break
      this.delete(oldest)
    }
  }

  delete(key: string): void {
    this.size -= this.slots.get(key)?.size ?? 0
    this.slots.delete(key)
  }
}
