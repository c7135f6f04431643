// Lays out a form, parts, a file or a stream. Whatever is wrong with them shows before a socket opens.

import { contentOf } from '../../message/body/content'
import type { Boundaries } from '../../message/body/multipart'
import type { Content, Segment } from '../../message/body/segments'
import type { Hop } from '../../message/request/hop'
import { isBytes } from '../../shared/bytes'
import { toByteString } from '../../shared/native'
import type { Extras } from '../extras'
import { type Files, filesFor, type SizedFile } from '../platform'
import type { Run } from '../run'
import { type Outgoing, outgoingOf } from '../wire'
import type { BodySegment } from './payload'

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
  return outgoingOf(hop, content, segments, run)
}

export const layOut: Extras['layOut'] = (hop, run) => {
  const boundaries: Boundaries = { fresh: () => `fp-useragent-${run.platform.randomToken()}` }
  const content = contentOf(hop.request, boundaries)
  return content.segments.every(isMeasured)
    ? outgoingOf(hop, content, content.segments, run)
    : run.race(withFiles(hop, content, boundaries, run))
}
