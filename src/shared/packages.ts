// The heavy packages, each loaded on first use. `packages.web.ts` does without their tables.

import type * as Iconv from 'iconv-lite'
import type * as IoTs from 'io-ts'
import type * as IpAddr from 'ipaddr.js'
import type * as MimeTypes from 'mime-types'
import type * as Socks from 'socks'
import type * as Tldts from 'tldts'
import type { Decoder } from './bytes'
import { lazy } from './memo'

/**
 * These packages require Node's own modules. A bundle in the form of an ES module has no `require`,
 * but esbuild's stand-in takes a global one, so one is lent for as long as the package loads.
 */
const onFirstUse = <A>(load: () => A): (() => A) =>
  lazy(() => {
    if (Reflect.has(globalThis, 'require')) return load()
    Reflect.set(globalThis, 'require', (name: string) => process.getBuiltinModule(name))
    try {
      return load()
    } finally {
      Reflect.deleteProperty(globalThis, 'require')
    }
  })

const tldts = onFirstUse(() => require('tldts') as typeof Tldts)
const mimeTypes = onFirstUse(() => require('mime-types') as typeof MimeTypes)
const iconv = onFirstUse(() => {
  const loaded = require('iconv-lite') as typeof Iconv
  // The first question loads the rest of it.
  loaded.encodingExists('utf8')
  return loaded
})

export const ioTs = onFirstUse(() => require('io-ts') as typeof IoTs)
export const ipAddresses = onFirstUse(() => require('ipaddr.js') as typeof IpAddr)
export const socks = onFirstUse(() => require('socks') as typeof Socks)

const suffixRules = { allowPrivateDomains: true, extractHostname: false, validateHostname: false }

/** The public suffix of a name and one label more, if it has one more. */
export const domainAboveSuffix = (name: string): string | undefined =>
  tldts().getDomain(name, suffixRules) ?? undefined

export const mediaTypeByExtension = (fileName: string): string | undefined =>
  mimeTypes().lookup(`x${fileName}`) || undefined

// Where the tables behind `TextDecoder` differ from the web's, and iconv-lite's name for better ones.
const iconvNames = new Map<string, Iconv.Encoding>([
  ['big5', 'big5hkscs'],
  ['euc-kr', 'cp949'],
  ['ibm866', 'ibm866'],
  ['iso-8859-16', 'iso885916'],
  ['koi8-u', 'koi8ru'],
  ['shift_jis', 'shiftjis'],
])

/** A decoder for an encoding that `TextDecoder` would get wrong. */
export const betterDecoder = (encoding: string): Decoder | undefined => {
  const name = iconvNames.get(encoding)
  if (name === undefined) return undefined
  const decoder = iconv().getDecoder(name)
  return { write: (bytes) => decoder.write(Buffer.from(bytes)), end: () => decoder.end() }
}
