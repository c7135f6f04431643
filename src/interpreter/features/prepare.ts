// Lays out the body and completes the headers. Whatever is wrong with them shows before a socket opens.

import { contentOf } from '../../message/body/content'
import type { Boundaries } from '../../message/body/multipart'
import type { Content, Segment } from '../../message/body/segments'
import type { Hop } from '../../message/request/hop'
import { wireHeaders } from '../../message/request/wire-headers'
import { isBytes } from '../../shared/bytes'
import { toByteString } from '../../shared/native'
import { type BodySegment, payloadOf } from '../body/payload'
import { type Files, filesFor, type Platform, type SizedFile } from '../platform'
import type { Run } from '../run'
import { newStopwatch, type Outgoing, type Step, type Wire } from '../wire'

const outgoing = (
  hop: Hop,
  content: Content,
  segments: ReadonlyArray<BodySegment>,
  run: Run,
): Outgoing => {
  const { request, target } = hop
  const payload = payloadOf(request, segments)
  const headers = wireHeaders(hop, content, payload.length, run.platform.compression.codings)
  return { request, target, headers, payload, timings: newStopwatch() }
}

const isMeasured = (segment: Segment): segment is Exclude<Segment, { readonly path: string }> =>
  isBytes(segment) || 'open' in segment

/** Whether the text may occur in the file. A pipe cannot be searched without being used up. */
const mayHold = async (files: Files, file: SizedFile, text: string, run: Run): Promise<boolean> => {
  if (file.size === undefined) return true
  let overlap = ''
  for await (const piece of files.readPieces(file)) {
    run.throwIfCancelled()
    const window = overlap + toByteString(piece)
    if (window.includes(text)) return true
    overlap = window.slice(-text.length)
  }
  return false
}

const withFiles = async (
  hop: Hop,
  content: Content,
  boundaries: Boundaries,
  run: Run,
): Promise<Outgoing> => {
  const files = filesFor('a body from withFile or Part.file', run.platform)
  const { chosenBoundary } = content
  const segments: BodySegment[] = []
  for (const given of content.segments) {
    const segment = isMeasured(given) ? given : await files.measure(given.path)
    if (
      chosenBoundary &&
      'size' in segment &&
      (await mayHold(files, segment, `--${chosenBoundary}`, run))
    ) {
      const again = contentOf(hop.request, { ...boundaries, ignoreChosen: true })
      return withFiles(hop, again, boundaries, run)
    }
    segments.push(segment)
  }
  return outgoing(hop, content, segments, run)
}

export const preparing = (wire: Wire, platform: Platform): Step => {
  const boundaries: Boundaries = { fresh: () => `fp-useragent-${platform.randomToken()}` }
  return (hop, run) => {
    run.throwIfCancelled()
    const content = contentOf(hop.request, boundaries)
    return content.segments.every(isMeasured)
      ? wire(outgoing(hop, content, content.segments, run), run)
      : run.race(withFiles(hop, content, boundaries, run)).then((ready) => wire(ready, run))
  }
}
