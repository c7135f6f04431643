// The keys that a hop is stored under. In a store that others can read, each is a hash.

import type { Outgoing, Platform } from '../../core/feature'
import { isPublicAddress } from '../../rules/address'
import { utf8ByteString } from '../../shared/bytes'
import { partitionOf } from './rules/partition'
import { variantOf } from './rules/vary'

/** Where the entries for a hop are. */
export interface Place {
  readonly url: string
  /** Of the record that has the generation of the URL. */
  readonly urlKey: string
  /** Of the record of the hop's partition. */
  readonly key: string
}

/** A longer text, such as one with a certificate in it, is hashed to save memory. */
const maxPlainLength = 512

export class Keys {
  private readonly filterNames = new WeakMap<object, string>([[isPublicAddress, 'public']])

  constructor(
    private readonly external: boolean,
    private readonly platform: Platform,
  ) {}

  /** Rejects where the platform cannot hash, as on a page that is not secure. */
  placeOf(outgoing: Outgoing): Promise<Place> {
    const filter = this.nameOf(outgoing.request.settings.addressFilter)
    return this.placeFor(outgoing.target.href, partitionOf(outgoing, filter))
  }

  async placeFor(url: string, partition: string): Promise<Place> {
    return { url, urlKey: await this.conceal(url), key: await this.conceal(`${url} ${partition}`) }
  }

  variantOf(
    { key }: Place,
    vary: ReadonlyArray<string>,
    outgoing: Outgoing,
  ): string | Promise<string> {
    const variant = variantOf(vary, outgoing, this.platform.compression.codings)
    // With the key in it, one hash says nothing about another.
    return variant && this.conceal(this.external ? key + variant : variant)
  }

  private conceal(text: string): string | Promise<string> {
    return this.external || text.length > maxPlainLength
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
