/** A value's place in a list. It is made once, and so joining and leaving allocate nothing. */
export class Link<A> {
  previous: Link<A> = this
  next: Link<A> = this

  constructor(readonly value?: A) {}

  get isListed(): boolean {
    return this.next !== this
  }
}

/** A queue that a value can leave at any time. A `Set` is several times slower at that. */
export class LinkedList<A> {
  size = 0
  /** Closes the ring, and has no value. */
  private readonly ends = new Link<A>()

  get first(): A | undefined {
    return this.ends.next.value
  }

  append(link: Link<A>): void {
    this.remove(link)
    link.previous = this.ends.previous
    link.next = this.ends
    link.previous.next = link.next.previous = link
    this.size++
  }

  remove(link: Link<A>): void {
    if (!link.isListed) return
    link.previous.next = link.next
    link.next.previous = link.previous
    link.previous = link.next = link
    this.size--
  }
}
