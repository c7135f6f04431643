// The entries of a recording, filed so that finding one takes the same time however many there are.

import { lazy } from '../../shared/memo'
import { likeness, type RequestKey, type RequestKeys } from './rules/matching'
import type { HarEntry, HarResponse } from './rules/model'
import { inBody, inUrl, Patterns } from './rules/patterns'

export interface Slot {
  readonly entry: HarEntry
  /** Its place in the file, from 1. */
  readonly number: number
  readonly key: RequestKey
  /** The last 200 for the same method and URL before it. */
  readonly earlier: HarResponse | undefined
  used: boolean
}

interface Keyed {
  readonly slot: Slot
  readonly key: RequestKey
}

/** Entries for the same request, in their order. */
class Queue {
  private next = 0

  constructor(readonly slots: ReadonlyArray<Slot>) {}

  firstUnused(): Slot | undefined {
    while (this.slots[this.next]?.used) this.next++
    return this.slots[this.next]
  }
}

const grouped = <K, A>(
  items: ReadonlyArray<Keyed>,
  nameOf: (key: RequestKey) => K,
  make: (group: ReadonlyArray<Keyed>) => A,
): ReadonlyMap<K, A> => {
  const groups = new Map<K, Keyed[]>()
  for (const item of items) {
    const name = nameOf(item.key)
    const group = groups.get(name) ?? []
    groups.set(name, group)
    group.push(item)
  }
  return new Map([...groups].map(([name, group]) => [name, make(group)]))
}

const queueOf = (items: ReadonlyArray<Keyed>): Queue => new Queue(items.map(({ slot }) => slot))

/** The queues that a request matches, from the best kind of match to the worst. */
type Lookup = (keys: RequestKeys) => ReadonlyArray<ReadonlyArray<Queue>>

/** An entry whose body is masked or not known must not take the place of one that has this very body. */
const byBody = (items: ReadonlyArray<Keyed>): Lookup => {
  const having = (known: boolean): ReadonlyArray<Keyed> =>
    items.filter(({ key }) => (key.body !== undefined) === known)
  const exact = grouped(having(true), ({ body = '' }) => body, queueOf)
  const patterns = new Patterns(exact, inBody)
  const bySize = grouped(having(false), ({ size }) => size, queueOf)
  return ([{ body = '', size }, masked]) => [
    [exact.get(body) ?? []].flat(),
    patterns.fitting([body, masked.body ?? '']),
    [size, undefined].flatMap((one) => bySize.get(one) ?? []),
  ]
}

export const placeOf = ({ method, url }: RequestKey): string => `${method} ${url}`
const textOf = ({ url, method, body = '' }: RequestKey): string => `${url} ${method} ${body}`

export class SlotIndex {
  private readonly byPlace: Patterns<() => Lookup>

  /** By their texts, so that the one which starts most like a request is next to where that would be. */
  private readonly sorted = lazy(() =>
    this.items
      .map((item) => ({ ...item, text: textOf(item.key) }))
      .sort((a, b) => Number(a.text > b.text) - Number(a.text < b.text)),
  )

  constructor(private readonly items: ReadonlyArray<Keyed>) {
    const places = grouped(items, placeOf, (group) => lazy(() => byBody(group)))
    this.byPlace = new Patterns(places, inUrl)
  }

  /** The first unused entry of those that match best. */
  find(keys: RequestKeys): Slot | undefined {
    const unused = this.queuesFor(keys).map((queues) =>
      queues.flatMap((queue) => queue.firstUnused() ?? []).sort((a, b) => a.number - b.number),
    )
    return unused.flat()[0]
  }

  /** How many entries match, used or not, and one of them. */
  matches(keys: RequestKeys): { readonly count: number; readonly first: Slot | undefined } {
    const queues = [...new Set(this.queuesFor(keys).flat())]
    const count = queues.reduce((sum, { slots }) => sum + slots.length, 0)
    return { count, first: queues[0]?.slots[0] }
  }

  nearest(keys: RequestKeys): Keyed | undefined {
    const sorted = this.sorted()
    const neighbours = keys.map(textOf).flatMap((text) => {
      let [low, high] = [0, sorted.length]
      while (low < high) {
        const middle = (low + high) >>> 1
        if ((sorted[middle]?.text ?? '') < text) low = middle + 1
        else high = middle
      }
      return sorted.slice(Math.max(low - 1, 0), low + 1)
    })
    return neighbours.sort((a, b) => likeness(b.key, keys) - likeness(a.key, keys))[0]
  }

  private queuesFor(keys: RequestKeys): ReturnType<Lookup> {
    const found = this.byPlace.fitting(keys.map(placeOf)).map((lookup) => lookup()(keys))
    return [0, 1, 2].map((rank) => found.flatMap((ranks) => ranks[rank] ?? []))
  }
}
