import * as O from 'fp-ts/Option'
import { Response } from '../../src'
import { encodingOf } from '../../src/message/response/encodings'
import {
  formatMediaType,
  type MediaType,
  parseMediaType,
} from '../../src/message/headers/media-type'
import { readCases } from './data'

// Browsers write no space after a semicolon, and we do.
const serialise = ({ essence, parameters }: MediaType): string =>
  essence +
  [...parameters]
    .map((one) => formatMediaType({ essence: '', parameters: new Map([one]) }).replace('; ', ';'))
    .join('')

const encodingIn = (type: MediaType | undefined): string | null =>
  encodingOf(type?.parameters.get('charset')) ?? null

const mimeTypes = readCases<{ input: string; output: string | null; encoding?: string | null }>(
  'wpt/mime-types.json',
)
const contentTypes = readCases<{
  contentType: string[]
  mimeType: string
  encoding: string | null
}>('wpt/content-types.json')

test('the suites are whole', () => {
  expect([mimeTypes.length, contentTypes.length]).toEqual([74, 20])
})

test.each(mimeTypes)('parses the media type $input', ({ input, output, encoding }) => {
  const type = parseMediaType(input)
  expect(type ? serialise(type) : null).toBe(output)
  if (encoding !== undefined) expect(encodingIn(type)).toBe(encoding?.toLowerCase() ?? null)
})

test.each(contentTypes)('extracts $mimeType from $contentType', (one) => {
  for (const value of [one.contentType, one.contentType.join(', ')]) {
    const type = O.toUndefined(Response.mediaType(Response.make(200, { 'Content-Type': value })))
    expect(type && serialise(type)).toBe(one.mimeType)
    expect(encodingIn(type)).toBe(one.encoding?.toLowerCase() ?? null)
  }
})
