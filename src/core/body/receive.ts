// From the answer of the last hop to what the caller gets: a head, and its body whole or in pieces.

import type { HttpError } from '../../message/errors/error-types'
import { decodeError, invalidRequest, limitExceeded } from '../../message/errors/failures'
import { is } from '../../message/errors/http-error'
import { noFields } from '../../message/headers/fields'
import { defaultBodyBytes } from '../../message/request/settings'
import type { Response } from '../../message/response/response'
import { concatBytes, isBytes, noBytes } from '../../shared/bytes'
import { reasonOf } from '../../shared/describe'
import { shortLivedRecord } from '../../shared/pretenuring'
import { browserAnswers } from '../browser-answer'
import type { Incoming } from '../incoming'
import type { Run } from '../run'
import { codingsOf, compressedLimit, decompress } from './decompress'
import type { VerifyingPlatform } from './integrity'
import { type Pull, pullFrom } from './pull'

/** The response as it stands, with the given body. */
export const responseOf = (incoming: Incoming, run: Run, body: Uint8Array): Response => {
  const now = run.platform.clock.now()
  const timings = { ...incoming.timings }
  timings.download = now - incoming.arrived
  timings.total = now - run.started
  const response: Response = shortLivedRecord({
    status: incoming.status,
    reason: incoming.reason,
    httpVersion: incoming.httpVersion,
    headers: incoming.headers,
    url: incoming.delivery.url ?? run.hop.target.href,
    request: run.request,
    redirects: run.redirects,
    timings,
    cookies: run.cell.jar,
    body,
    trailers: incoming.body.trailers,
  })
  const { cache } = incoming.delivery
  return cache ? Object.assign(response, { cache }) : response
}

const codingsFor = (incoming: Incoming, run: Run): ReadonlyArray<string> => {
  const { decompress, limits } = run.request.settings
  const { codings, decoded } = incoming.delivery
  const headers = decompress && !decoded ? incoming.headers : noFields
  return codingsOf(headers, codings, limits.contentCodings)
}

const reportProgress = ({ body, delivery }: Incoming, run: Run): void => {
  if (!run.request.settings.progress || delivery.reported) return
  body.onProgress = () => {
    // A browser may show the length of a compressed body, and hide that it was compressed.
    const total = body.received > (body.length ?? 0) ? undefined : body.length
    run.reportProgress('download', body.received, total)
  }
  body.onProgress()
}

const decoding = (pull: Pull, incoming: Incoming, run: Run, limit: number): Pull => {
  const codings = codingsFor(incoming, run)
  const next = decompress(pull, codings, limit, run, run.platform)
  const explain = (error: unknown): HttpError => {
    if (is(error)) return error
    incoming.delivery.onCorrupt?.()
    const reason = `the body cannot be decoded as ${codings.join(' and ')}: ${reasonOf(error)}`
    return decodeError(responseOf(incoming, run, noBytes), reason, error)
  }
  return async () => {
    try {
      run.throwIfCancelled()
      return await next()
    } catch (error) {
      throw explain(error)
    }
  }
}

const hasIntegrity = (run: Run): boolean => !!run.request.settings.fetchOptions?.integrity

const verified = (pull: Pull, incoming: Incoming, run: Run): Pull => {
  // A browser's fetch has made the check itself.
  if (!hasIntegrity(run) || browserAnswers.has(incoming.headers)) return pull
  const { verify }: VerifyingPlatform = run.platform
  if (!verify) throw invalidRequest('integrity needs withFetchOptions and Web Crypto')
  return verify(pull, incoming, run, () => responseOf(incoming, run, noBytes))
}

const gather = async (pull: Pull): Promise<Uint8Array> => {
  const pieces: Uint8Array[] = []
  for (let piece = await pull(); piece; piece = await pull()) pieces.push(piece)
  return concatBytes(pieces)
}

const readCoded = async (
  incoming: Incoming,
  run: Run,
  codings: ReadonlyArray<string>,
  limit: number,
): Promise<Uint8Array> => {
  const { body } = incoming
  const got = await run.platform.compression.decodeSmall?.(body, codings, limit)
  return isBytes(got) ? got : gather(decoding(got ?? (() => body.next()), incoming, run, limit))
}

const awaitWhole = async (incoming: Incoming, run: Run, limit: number): Promise<Response> => {
  const { body } = incoming
  try {
    const codings = codingsFor(incoming, run)
    const coded = codings.length > 0
    reportProgress(incoming, run)
    const fits = (body.length ?? 0) <= (coded ? compressedLimit(limit) : limit)
    const bytes =
      fits && (await (coded ? readCoded(incoming, run, codings, limit) : body.whole(limit)))
    if (!bytes) throw limitExceeded('bodyBytes', limit)
    // A run without a reader is a single hop under `eachHop`. Its answer may not be the last.
    if (run.reader) await verified(pullFrom([bytes].values()), incoming, run)()
    run.throwIfCancelled()
    return responseOf(incoming, run, bytes)
  } finally {
    body.discard()
  }
}

export const receiveWhole = (incoming: Incoming, run: Run): Response | Promise<Response> => {
  const { body } = incoming
  const { limits, progress } = run.request.settings
  const limit = limits.bodyBytes ?? defaultBodyBytes
  // Most bodies come in one read with their head, and need no more work.
  const ready = body.ended && body.received <= limit && !progress && !run.failure
  return ready && !hasIntegrity(run) && codingsFor(incoming, run).length === 0
    ? responseOf(incoming, run, body.takeAll())
    : awaitWhole(incoming, run, limit)
}

export const receivePieces = (incoming: Incoming, run: Run): Pull => {
  const { body } = incoming
  const limit = run.request.settings.limits.bodyBytes ?? Infinity
  const coded = codingsFor(incoming, run).length > 0
  if (!coded && (body.length ?? 0) > limit) throw limitExceeded('bodyBytes', limit)
  reportProgress(incoming, run)
  return verified(
    decoding(() => body.next(), incoming, run, limit),
    incoming,
    run,
  )
}
