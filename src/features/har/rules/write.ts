// From the hops that a recorder has seen to a HAR, with their secrets masked.

import { isLeft } from 'fp-ts/Either'
import { firstValue, type Headers, noFields } from '../../../message/headers/fields'
import { mediaTypeOf } from '../../../message/headers/media-type'
import { declaredCharset } from '../../../message/response/charset'
import type { ResponseHead, Timings } from '../../../message/response/response'
import { concatBytes, utf8Text } from '../../../shared/bytes'
import { cut } from '../../../shared/grammar'
import { fromByteString, toByteString } from '../../../shared/native'
import { isDistinctive, maskUrl, type Secrets } from '../../../shared/secrets'
import { version } from '../../../shared/version'
import { asUri } from '../../../uri/encode'
import { parse as parseQuery } from '../../../uri/query'
import { KnownSecrets } from './known-secrets'
import { isBinary, Masking } from './masking'
import {
  creatorName,
  type Har,
  type HarEntry,
  type HarFailure,
  type HarPair,
  type HarResponse,
} from './model'

/** As much of a body as was kept. */
export interface RecordedBody {
  /** `undefined` if there was no room for them. */
  readonly pieces: ReadonlyArray<Uint8Array> | undefined
  readonly size: number
  readonly ended: boolean
}

export interface RecordedHop {
  /** In epoch ms. */
  readonly started: number
  readonly method: string
  readonly url: string
  readonly headers: Headers
  readonly secrets: Secrets | undefined
  readonly timings: Timings
  readonly sent: RecordedBody
  readonly head: Pick<ResponseHead, 'status' | 'reason' | 'httpVersion' | 'headers'> | undefined
  /** Decompressed. */
  readonly received: RecordedBody
  /** As it came, if the request asked for it so. */
  readonly compressed: RecordedBody | undefined
  readonly trailers: Headers
  readonly failure: HarFailure | undefined
}

const pairsOf = (fields: Headers): ReadonlyArray<HarPair> =>
  fields.map(([name, value]) => ({ name, value }))

const wholeOf = (body: RecordedBody): Uint8Array | undefined =>
  body.ended && body.pieces ? concatBytes(body.pieces) : undefined

/** Text in a HAR is Unicode, so a body is written as text only if it is UTF-8 and is read as that. */
const asText = (bytes: string, headers: Headers): string | undefined => {
  if (isBinary(bytes)) return undefined
  if (!/[\x80-\xff]/.test(bytes)) return bytes
  const data = fromByteString(bytes)
  return (declaredCharset(headers, data) ?? 'utf-8') === 'utf-8' ? utf8Text(data) : undefined
}

const postDataOf = ({ headers, sent }: RecordedHop, masking: Masking): object => {
  const bytes = wholeOf(sent)
  // No secret can be found in a compressed body.
  if (!bytes || firstValue(headers, 'content-encoding'))
    return { bodySize: sent.ended ? sent.size : -1, comment: 'The body was not kept.' }
  if (bytes.length === 0) return { bodySize: 0 }
  const masked = masking.body(bytes, mediaTypeOf(headers))
  const text = asText(masked, headers)
  const mimeType = firstValue(headers, 'content-type') ?? ''
  return {
    bodySize: bytes.length,
    postData: {
      mimeType,
      ...(text === undefined ? { text: btoa(masked), _encoding: 'base64' } : { text }),
    },
  }
}

const contentFor = (
  { head, received, compressed }: RecordedHop,
  masking: Masking,
): HarResponse['content'] => {
  const headers = head?.headers ?? noFields
  const mimeType = firstValue(headers, 'content-type') ?? ''
  // A body that does not fit is not decompressed to its end, so its size is not known.
  if (!received.pieces) return { size: -1, mimeType }
  const bytes = concatBytes(received.pieces)
  const masked = masking.body(bytes, mediaTypeOf(headers))
  const text = asText(masked, headers)
  // A secret would still be in the compressed bytes.
  const original = masked === toByteString(bytes) ? compressed?.pieces : undefined
  return {
    size: received.size,
    mimeType,
    ...(text === undefined ? { text: btoa(masked), encoding: 'base64' } : { text }),
    ...(original && { _compressed: btoa(toByteString(concatBytes(original))) }),
  }
}

const failureOf = (
  { failure, received, compressed }: RecordedHop,
  masking: Masking,
): HarFailure | undefined => {
  if (failure) return { ...failure, message: masking.text(maskUrl(failure.message)) }
  const message = 'the recording ends here, where the body was left unread'
  return received.ended || compressed?.ended
    ? undefined
    : { tag: 'ConnectionLost', message, requestSent: true }
}

const timingsOf = (spent: Timings): { time: number; timings: object } => {
  const { queue, dns, connect, tls, firstByte, download } = spent
  const round = (ms: number): number => Math.round(ms * 1000) / 1000
  return {
    time: round(queue + dns + connect + tls + firstByte + download),
    // The format counts the handshake as a part of connecting.
    timings: {
      blocked: round(queue),
      dns: round(dns),
      connect: round(connect + tls),
      ssl: tls === 0 ? -1 : round(tls),
      send: 0,
      wait: round(firstByte),
      receive: round(download),
    },
  }
}

const entryOf = (hop: RecordedHop, masking: Masking): HarEntry => {
  const { method, head } = hop
  const url = masking.url(hop.url)
  const httpVersion = `HTTP/${head?.httpVersion ?? '1.1'}`
  const query = parseQuery(cut(url, '?')[1] ?? '')
  const answered = masking.headers(head?.headers ?? noFields)
  const _failure = failureOf(hop, masking)
  const request = {
    method,
    url: asUri(url),
    httpVersion,
    cookies: [],
    headers: pairsOf(masking.headers(hop.headers)),
    queryString: isLeft(query) ? [] : pairsOf(query.right),
    headersSize: -1,
    ...postDataOf(hop, masking),
  }
  const response = {
    status: head?.status ?? 0,
    statusText: masking.text(head?.reason ?? ''),
    httpVersion,
    cookies: [],
    headers: pairsOf(answered),
    content: contentFor(hop, masking),
    redirectURL: firstValue(answered, 'location') ?? '',
    headersSize: -1,
    bodySize: -1,
    ...(hop.trailers.length > 0 && { _trailers: pairsOf(masking.headers(hop.trailers)) }),
    ...(_failure && { _failure }),
  }
  const entry = {
    startedDateTime: new Date(hop.started).toISOString(),
    ...timingsOf(hop.timings),
    request,
    response,
    cache: {},
  }
  return entry
}

/** A secret of one hop is masked in the others too: a token comes in an answer before it is sent. */
export const harOf = (
  hops: ReadonlyArray<RecordedHop>,
  unmasked: ReadonlyArray<string>,
  comment: string | undefined,
): Har => {
  const known = new KnownSecrets()
  for (const text of hops.flatMap(({ secrets }) => secrets?.texts ?? []))
    if (isDistinctive(text)) known.add(text)
  const entryFor = (hop: RecordedHop): HarEntry =>
    entryOf(hop, new Masking({ secrets: hop.secrets, unmasked, known }))
  // The first pass only teaches `known`.
  hops.forEach(entryFor)
  const entries = hops.map(entryFor)
  const log = { version: '1.2', creator: { name: creatorName, version }, entries }
  return { log: comment === undefined ? log : { ...log, comment } }
}
