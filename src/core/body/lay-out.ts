// Lays out a form, parts, a file or a stream. Whatever is wrong with them shows before a socket opens.

import { contentOf } from '../../message/body/content'
import type { Boundaries } from '../../message/body/multipart'
import type { Content, Segment } from '../../message/body/segments'
import type { Hop } from '../../message/request/hop'
import { isBytes } from '../../shared/bytes'
import { toByteString } from '../../shared/native'
import { type Outgoing, outgoingOf } from '../outgoing'
import { type Files, filesFor } from '../platform'
import type { Run, Uploads } from '../run'
import type { BodySegment } from './payload'
import { UserStream } from './user-stream'

const isAtHand = (segment: Segment): segment is Exclude<Segment, { readonly path: string }> =>
  isBytes(segment) || 'open' in segment

const hasBlob = (segment: Segment): boolean => 'blob' in segment && segment.blob !== undefined

const filesOf = ({ platform }: Run): Files =>
  filesFor('a body from withFile or Part.file', platform)

const occursIn = async (
  pieces: AsyncIterable<Uint8Array>,
  text: string,
  run: Run,
): Promise<boolean> => {
  let overlap = ''
  for await (const piece of pieces) {
    run.throwIfCancelled()
    const window = overlap + toByteString(piece)
    if (window.includes(text)) return true
    overlap = window.slice(-text.length)
  }
  return false
}

/** Whether the text may occur in a file or a `Blob`. A pipe cannot be searched without being used up. */
const mayHold = async (segment: BodySegment, text: string, run: Run): Promise<boolean> => {
  if (isBytes(segment)) return false
  if ('open' in segment)
    return hasBlob(segment) && occursIn(new UserStream(segment.open), text, run)
  return segment.size === undefined || occursIn(filesOf(run).readPieces(segment), text, run)
}

/** Measures the files, and gives up a boundary of the caller's that is not safe to use. */
const inspect = async (
  hop: Hop,
  content: Content,
  boundaries: Boundaries,
  run: Run,
): Promise<Outgoing> => {
  const { chosenBoundary } = content
  const segments: BodySegment[] = []
  for (const given of content.segments) {
    const segment = isAtHand(given) ? given : await filesOf(run).measure(given.path)
    if (chosenBoundary && (await mayHold(segment, `--${chosenBoundary}`, run))) {
      const again = contentOf(hop.request, { ...boundaries, ignoreChosen: true })
      return inspect(hop, again, boundaries, run)
    }
    segments.push(segment)
  }
  return outgoingOf(hop, content, segments, run.platform)
}

export const layOut: Uploads['layOut'] = (hop, run) => {
  const boundaries: Boundaries = { fresh: () => `fp-useragent-${run.platform.randomToken()}` }
  const content = contentOf(hop.request, boundaries)
  const { segments, chosenBoundary } = content
  return segments.every(isAtHand) && !(chosenBoundary && segments.some(hasBlob))
    ? outgoingOf(hop, content, segments, run.platform)
    : run.race(inspect(hop, content, boundaries, run))
}
