// Finds, adds and removes the entries of a store. Whatever goes wrong in there is a miss.

import { constUndefined, constVoid } from 'fp-ts/function'
import { isPublicAddress } from '../../policy/address'
import { type Entry, entryOf, type StoredAnswer } from '../../policy/cache/entry'
import { partitionOf } from '../../policy/cache/partition'
import { variantOf, varyOf } from '../../policy/cache/vary'
import type { ByteRange } from '../../policy/range'
import { utf8ByteString } from '../../shared/bytes'
import { Lru } from '../../shared/lru'
import { IncomingBody } from '../body/incoming-body'
import type { Platform } from '../platform'
import type { Outgoing } from '../wire'
import { replayBody } from './replay'
import type { Store } from './store'

/** Where the entries for a hop are. */
export interface Place {
  readonly url: string
  /** Of the record without credentials, which stands for the URL. */
  readonly urlKey: string
  /** Of the record of the hop's partition. */
  readonly key: string
}

export interface Found {
  readonly entry: Entry | undefined
  /** The hop's variant, going by the newest entry if none fits. */
  readonly variant: string
}

export const notFound: Found = { entry: undefined, variant: '' }

interface Contents {
  readonly generation: string | undefined
  readonly entries: ReadonlyArray<Entry>
  readonly dead: ReadonlyArray<Entry>
}

const maxVariants = 32

/** A longer text, such as one with a certificate in it, is hashed to save memory. */
const maxPlainLength = 512

export class Catalog {
  /** The last change to each URL that is under way. Those of one client happen in turn. */
  private readonly changes = new Map<string, Promise<void>>()
  /** The URLs that the store failed to invalidate. What it has for them is not to be used. */
  private readonly outdated = new Lru<true>(2 ** 20)
  private readonly filterNames = new WeakMap<object, string>([[isPublicAddress, 'public']])

  constructor(
    private readonly store: Store,
    private readonly platform: Platform,
  ) {}

  /** `undefined` where the platform cannot hash, as on a page that is not secure. */
  async placeOf(outgoing: Outgoing): Promise<Place | undefined> {
    const url = outgoing.target.href
    const partition = partitionOf(outgoing, this.nameOf(outgoing.request.settings.addressFilter))
    try {
      const urlKey = await this.conceal(url)
      return {
        url,
        urlKey,
        key: partition === '' ? urlKey : await this.conceal(`${url} ${partition}`),
      }
    } catch {
      return undefined
    }
  }

  async find(place: Place, outgoing: Outgoing): Promise<Found> {
    try {
      if (this.changes.size > 0) await this.changes.get(place.url)
      if (this.outdated.get(place.url)) return notFound
      const { entries } = await this.read(place)
      let newest: string | undefined
      for (const entry of entries) {
        const variant = await this.variantOf(place, entry.vary, outgoing)
        if (variant === entry.answer.variant) return { entry, variant }
        newest ??= variant
      }
      return { entry: undefined, variant: newest ?? '' }
    } catch {
      return notFound
    }
  }

  open({ body, trailers }: StoredAnswer, range: ByteRange): Promise<IncomingBody | undefined> {
    return this.store
      .readBody(body, range)
      .then(
        (stored) => stored && replayBody(stored, range.end - range.start, trailers),
        constUndefined,
      )
  }

  /**
   * Removes the entries that fit the hop, and adds the answer if there is one. `holds` is asked at the
   * last moment whether the answer may still be stored.
   */
  replace(
    place: Place,
    outgoing: Outgoing,
    answer: Omit<StoredAnswer, 'variant'> | undefined,
    holds: () => boolean,
  ): Promise<void> {
    return this.inTurn(place.url, async () => {
      if (!holds()) return answer && this.store.delete(answer.body.id)
      if (this.outdated.get(place.url)) await this.remove(place.url)
      const { generation, entries, dead } = await this.read(place)
      const kept: Entry[] = []
      if (answer) {
        const variant = await this.variantOf(place, varyOf(answer.headers), outgoing)
        kept.push(entryOf({ ...answer, variant }))
      }
      for (const entry of entries) {
        const fits = entry.answer.variant === (await this.variantOf(place, entry.vary, outgoing))
        if (!fits && kept.length < maxVariants) kept.push(entry)
      }
      if (!answer && kept.length === entries.length) return
      const record = { generation: generation ?? this.platform.randomToken(), entries: kept }
      if (generation === undefined && place.key !== place.urlKey)
        await this.store.setRecord(place.urlKey, { ...record, entries: [] })
      await this.store.setRecord(place.key, record)
      const used = kept.map((entry) => entry.answer.body.id)
      await this.deleteBodies(
        [...entries, ...dead].filter((one) => !used.includes(one.answer.body.id)),
      )
    })
  }

  /** Invalidates a URL for every partition. */
  invalidate(url: string): Promise<void> {
    return this.inTurn(url, () => this.remove(url))
  }

  private async remove(url: string): Promise<void> {
    this.outdated.set(url, true, url.length)
    const key = await this.conceal(url)
    const record = await this.store.getRecord(key).catch(constUndefined)
    await this.store.delete(key)
    this.outdated.delete(url)
    await this.deleteBodies(record?.entries ?? [])
  }

  /** The entries of the present generation, and those of an earlier one. */
  private async read({ urlKey, key }: Place): Promise<Contents> {
    const first = await this.store.getRecord(urlKey)
    const own = key === urlKey ? first : await this.store.getRecord(key)
    const [generation, all] = [first?.generation, own?.entries ?? []]
    return own?.generation === generation
      ? { generation, entries: all, dead: [] }
      : { generation, entries: [], dead: all }
  }

  private async deleteBodies(entries: ReadonlyArray<Entry>): Promise<void> {
    await Promise.all(entries.map(({ answer }) => this.store.delete(answer.body.id)))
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

  private variantOf(
    { key }: Place,
    vary: ReadonlyArray<string>,
    outgoing: Outgoing,
  ): string | Promise<string> {
    const variant = variantOf(vary, outgoing, this.platform.compression.codings)
    // With the key in it, one hash says nothing about another.
    return variant && this.conceal(this.store.exposed ? key + variant : variant)
  }

  private conceal(text: string): string | Promise<string> {
    return this.store.exposed || text.length > maxPlainLength
      ? this.platform.hash('sha256', utf8ByteString(text))
      : text
  }

  /** Two functions cannot be compared, so each gets a name that no other process will give. */
  private nameOf(filter: object | undefined): string | undefined {
    if (filter && !this.filterNames.has(filter))
      this.filterNames.set(filter, this.platform.randomToken())
    return filter && this.filterNames.get(filter)
  }
}
