// Finds, adds and removes the entries of a store. Whatever goes wrong in there is a miss.

import { constUndefined, constVoid } from 'fp-ts/function'
import type { IncomingBody } from '../../core/body/incoming-body'
import type { Outgoing, Platform } from '../../core/feature'
import type { ByteRange } from '../../rules/range'
import { Lru } from '../../shared/lru'
import { Keys, type Place } from './keys'
import { replayBody } from './replay'
import { type Entry, entryOf, type StoredAnswer } from './rules/entry'
import { varyOf } from './rules/vary'
import type { Store } from './store'

export interface Found {
  readonly entry: Entry | undefined
  /** The hop's variant, going by the newest entry if none fits. */
  readonly variant: string
  /** Of the URL, if it has one. */
  readonly generation: string | undefined
}

export const notFound: Found = { entry: undefined, variant: '', generation: undefined }

export type NewAnswer = Omit<StoredAnswer, 'variant'>

/** The exchange that an answer came from. */
export interface Source {
  readonly place: Place
  readonly outgoing: Outgoing
  /** Whether the URL has been invalidated since the exchange began, given its generation now. */
  readonly isOutdated: (generation: string | undefined) => boolean
}

interface Contents {
  readonly generation: string | undefined
  readonly entries: ReadonlyArray<Entry>
  /** Those of an earlier generation. */
  readonly dead: ReadonlyArray<Entry>
}

const maxVariants = 32

const bodiesOf = (entries: ReadonlyArray<Entry>): ReadonlyArray<string> =>
  entries.map(({ answer }) => answer.body.id)

export class Catalog {
  readonly keys: Keys
  /** The last change to each URL that is under way. Those of one client happen in turn. */
  private readonly changes = new Map<string, Promise<void>>()
  /** The URLs that the store failed to invalidate. What it has for them is not to be used. */
  private readonly outdated = new Lru<true>(2 ** 20)

  constructor(
    private readonly store: Store,
    private readonly platform: Platform,
  ) {
    this.keys = new Keys(store.external, platform)
  }

  async find(place: Place, outgoing: Outgoing): Promise<Found> {
    try {
      if (this.changes.size > 0) await this.changes.get(place.url)
      if (this.outdated.get(place.url)) return notFound
      const { generation, entries } = await this.read(place)
      let newest: string | undefined
      for (const entry of entries) {
        const variant = await this.keys.variantOf(place, entry.vary, outgoing)
        if (variant === entry.answer.variant) return { entry, variant, generation }
        newest ??= variant
      }
      return { entry: undefined, variant: newest ?? '', generation }
    } catch {
      return notFound
    }
  }

  open({ body, trailers }: StoredAnswer, range: ByteRange): Promise<IncomingBody | undefined> {
    const length = range.end - range.start
    const reading = this.store.readBody(body, range)
    return reading.then((stored) => stored && replayBody(stored, length, trailers), constUndefined)
  }

  /** Adds an answer in place of the entries that fit its request. */
  add(source: Source, answer: NewAnswer): Promise<void> {
    return this.change(source.place, (contents) => this.put(source, answer, contents))
  }

  /** Like `add`, for an entry that the server has confirmed. If the store cannot take it, the old one is still true. */
  renew(source: Source, answer: NewAnswer): Promise<void> {
    return this.change(source.place, (contents) =>
      this.put(source, answer, contents).catch(constVoid),
    )
  }

  /** Removes the entries that fit a request. */
  remove(source: Source): Promise<void> {
    return this.change(source.place, async (contents) => {
      const { fitting, others } = await this.sort(contents.entries, source)
      if (fitting.length > 0) await this.write(source.place, contents, others)
    })
  }

  /** Ends the generation of a URL, and so invalidates it for every partition. */
  invalidate(url: string): Promise<void> {
    return this.inTurn(url, () => this.endGeneration(url))
  }

  private async put(source: Source, answer: NewAnswer, contents: Contents): Promise<void> {
    const { place, outgoing } = source
    const { fitting, others } = await this.sort(contents.entries, source)
    // RFC 9111 §4: a slow answer must not push out the one to a later request.
    const overtaken = fitting.some((entry) => entry.answer.requested > answer.requested)
    if (overtaken || source.isOutdated(contents.generation)) {
      const used = contents.entries.some((entry) => entry.answer.body.id === answer.body.id)
      return used ? undefined : this.store.delete(answer.body.id)
    }
    const variant = await this.keys.variantOf(place, varyOf(answer.headers), outgoing)
    const entries = [entryOf({ ...answer, variant }), ...others]
    await this.write(place, contents, entries.slice(0, maxVariants))
  }

  private async endGeneration(url: string): Promise<void> {
    this.outdated.set(url, true, url.length)
    const { urlKey, key } = await this.keys.placeFor(url, '')
    await this.store.delete(urlKey)
    this.outdated.delete(url)
    // The records of users cannot be listed. They go when they are replaced or evicted.
    const record = await this.store.getRecord(key)
    if (record) await this.deleteAll([key, ...bodiesOf(record.entries)])
  }

  /** If a change fails, what it was to replace must not be served. */
  private change(place: Place, work: (contents: Contents) => Promise<void>): Promise<void> {
    return this.inTurn(place.url, async () => {
      try {
        if (this.outdated.get(place.url)) await this.endGeneration(place.url)
        await work(await this.read(place))
      } catch {
        await this.endGeneration(place.url)
      }
    })
  }

  private async read({ urlKey, key }: Place): Promise<Contents> {
    const own = await this.store.getRecord(key)
    const generation = (await this.store.getRecord(urlKey))?.generation
    const all = own?.entries ?? []
    return own?.generation === generation
      ? { generation, entries: all, dead: [] }
      : { generation, entries: [], dead: all }
  }

  private async write(
    { urlKey, key }: Place,
    old: Contents,
    entries: ReadonlyArray<Entry>,
  ): Promise<void> {
    const { generation = this.platform.randomToken() } = old
    if (old.generation === undefined)
      await this.store.setRecord(urlKey, { generation, entries: [] })
    await this.store.setRecord(key, { generation, entries })
    const used = bodiesOf(entries)
    await this.deleteAll(bodiesOf([...old.entries, ...old.dead]).filter((id) => !used.includes(id)))
  }

  private async sort(
    entries: ReadonlyArray<Entry>,
    { place, outgoing }: Source,
  ): Promise<Record<'fitting' | 'others', ReadonlyArray<Entry>>> {
    const [fitting, others]: [Entry[], Entry[]] = [[], []]
    for (const entry of entries) {
      const variant = await this.keys.variantOf(place, entry.vary, outgoing)
      if (variant === entry.answer.variant) fitting.push(entry)
      else others.push(entry)
    }
    return { fitting, others }
  }

  /** What is left behind does no harm, and is evicted in time. */
  private deleteAll(keys: ReadonlyArray<string>): Promise<unknown> {
    return Promise.allSettled(keys.map((key) => this.store.delete(key)))
  }

  private inTurn(url: string, change: () => Promise<void>): Promise<void> {
    const done = Promise.resolve(this.changes.get(url))
      .then(change)
      .catch(constVoid)
      .then(() => {
        if (this.changes.get(url) === done) this.changes.delete(url)
      })
    this.changes.set(url, done)
    return done
  }
}
