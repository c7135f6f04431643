// The body of a request, measured and ready to be sent.

import type * as Crypto from 'node:crypto'
import { contentOf } from '../../message/body/content'
import type { Hop } from '../../message/request/hop'
import type { Content, Segment } from '../../message/body/segments'
import { framedLength, wireHeaders } from '../../message/request/wire-headers'
import { concatBytes, isBytes, noBytes } from '../../shared/bytes'
import { lazy } from '../../shared/lazy'
import { fileHolds, measureFile, type SizedFile } from '../../platform/node/files/read'
import { newStopwatch, type Outgoing, type Run, type Step, type Wire } from '../run'
import { decodableEncodings } from '../../platform/node/compression/decompress'

export type Stretch = Exclude<Segment, { readonly path: string }> | SizedFile

export interface Payload {
  readonly stretches: ReadonlyArray<Stretch>
  /** `undefined` if it is to be sent in chunks. */
  readonly length: number | undefined
  /** The whole body, if it can go out in one write with the head. */
  readonly inline: Uint8Array | undefined
}

export const crypto = lazy(() => require('node:crypto') as typeof Crypto)

export const randomToken = (): string => crypto().randomBytes(16).toString('hex')

const boundaries = { fresh: (): string => `fp-useragent-${randomToken()}` }

const maxInlineBytes = 64 * 1024

const sizeOf = (stretches: ReadonlyArray<Stretch>): number | undefined => {
  let sum = 0
  for (const stretch of stretches) {
    const size = isBytes(stretch) ? stretch.length : 'size' in stretch ? stretch.size : undefined
    if (size === undefined) return undefined
    sum += size
  }
  return sum
}

const outgoing = (hop: Hop, content: Content, stretches: ReadonlyArray<Stretch>): Outgoing => {
  const { request, target } = hop
  const length = framedLength(request, sizeOf(stretches))
  const small = length !== undefined && length <= (request.settings.progress ? 0 : maxInlineBytes)
  const inline =
    small && stretches.every(isBytes)
      ? stretches.length > 1
        ? concatBytes(stretches)
        : (stretches[0] ?? noBytes)
      : undefined
  return {
    request,
    target,
    headers: wireHeaders(hop, content, length, decodableEncodings),
    payload: { stretches, length, inline },
    timings: newStopwatch(),
  }
}

const isMeasured = (segment: Segment): segment is Exclude<Segment, { readonly path: string }> =>
  isBytes(segment) || 'open' in segment

const withFiles = async (hop: Hop, content: Content, run: Run): Promise<Outgoing> => {
  const { chosenBoundary } = content
  const stretches: Stretch[] = []
  for (const segment of content.segments) {
    const stretch = isMeasured(segment) ? segment : await measureFile(segment.path)
    if (
      chosenBoundary &&
      'size' in stretch &&
      (await fileHolds(stretch, `--${chosenBoundary}`, run))
    ) {
      return withFiles(hop, contentOf(hop.request, { ...boundaries, ignoreChosen: true }), run)
    }
    stretches.push(stretch)
  }
  return outgoing(hop, content, stretches)
}

/** Lays out the body and completes the headers. Whatever is wrong with them shows before a socket opens. */
export const preparing =
  (wire: Wire): Step =>
  (hop, run) => {
    run.throwIfCancelled()
    const content = contentOf(hop.request, boundaries)
    if (content.segments.every(isMeasured))
      return wire(outgoing(hop, content, content.segments), run)
    return run.race(withFiles(hop, content, run)).then((ready) => wire(ready, run))
  }
