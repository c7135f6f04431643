// A hop as it goes out, from the step `prepare` to the wire.

import type { Content } from '../message/body/segments'
import type { Headers } from '../message/headers/fields'
import type { Hop } from '../message/request/hop'
import { wireHeaders } from '../message/request/wire-headers'
import { type MutableTimings, newTimings } from '../message/response/response'
import { type BodySegment, type Payload, payloadOf } from './body/payload'
import type { Platform } from './platform'

/** A hop, ready for the wire. */
export interface Outgoing extends Hop {
  /** All that are to be sent. */
  readonly headers: Headers
  readonly payload: Payload
  /** For the wire to fill in. */
  readonly timings: MutableTimings
  /** The least time that should have passed since the last hop to the host, in ms. */
  readonly minInterval?: number
}

/** Completes the headers. `segments` are those of the content, with their files measured. */
export const outgoingOf = (
  hop: Hop,
  content: Content,
  segments: ReadonlyArray<BodySegment>,
  { compression }: Platform,
): Outgoing => {
  const { request, target } = hop
  const payload = payloadOf(request, segments)
  const headers = wireHeaders(hop, content, payload.length, compression.codings)
  return { request, target, headers, payload, timings: newTimings() }
}
