// What `packages.ts` has, without the tables that would make a bundle large.

import * as t from 'io-ts'
import type { Decoder } from './bytes'

export const ioTs = (): typeof t => t

// In place of the public suffix list: a top-level domain, or one of the usual names that countries
// keep below theirs, as in co.uk.
const suffix = /(?:^|\.)(?:(?:ac|com?|edu|gob|gov?|mil|net?|org?)\.[a-z]{2}|[^.]*)$/

export const domainAboveSuffix = (name: string): string | undefined => {
  const at = name.search(suffix)
  return at <= 0 ? undefined : name.slice(name.lastIndexOf('.', at - 1) + 1)
}

export const mediaTypeByExtension: (fileName: string) => string | undefined = () => undefined

/** The web's `TextDecoder` is the standard that the tables on Node follow. */
export const betterDecoder: (encoding: string) => Decoder | undefined = () => undefined
