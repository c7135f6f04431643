import { left } from 'fp-ts/Either'
import type { TaskEither } from 'fp-ts/TaskEither'
import { attempt } from '../interpreter/attempt'
import type { Clock } from '../interpreter/clock'
import { aboutRequest } from '../interpreter/interpreter'
import { type Files, noFiles, type Platform } from '../interpreter/platform'
import type { HttpError } from '../message/errors/error-types'
import { statusError } from '../message/errors/failures'
import type { Request } from '../message/request/request'
import {
  isSuccess,
  type ResponseHead,
  type StreamingResponse,
  withoutBody,
} from '../message/response/response'
import { concatBytes } from '../shared/bytes'
import type { Runner } from './middleware'
import { streamWith } from './streaming'

const maxErrorBytes = 1024 * 1024

/** Throws a `StatusError`, with the start of the body, unless the status is 2xx. */
const expectSuccess = async (response: StreamingResponse): Promise<void> => {
  if (isSuccess(response)) return
  const pieces: Uint8Array[] = []
  let size = 0
  for await (const piece of response.body) {
    pieces.push(piece.subarray(0, maxErrorBytes - size))
    if ((size += piece.length) >= maxErrorBytes) break
  }
  throw statusError({ ...withoutBody(response), body: concatBytes(pieces) })
}

const headOf = (response: StreamingResponse, spent: number): ResponseHead => {
  const { status, reason, httpVersion, headers, url, request, redirects, timings, cookies } =
    response
  const whole = { ...timings, download: timings.download + spent, total: timings.total + spent }
  return { status, reason, httpVersion, headers, url, request, redirects, timings: whole, cookies }
}

const saveTo =
  (path: string, files: Files, clock: Clock) =>
  (response: StreamingResponse): TaskEither<HttpError, ResponseHead> =>
    attempt(async () => {
      const started = clock.now()
      await expectSuccess(response)
      await files.replace(path, undefined, async (write) => {
        for await (const piece of response.body) await write(piece)
      })
      return headOf(response, clock.now() - started)
    }, response)

/** What `download` does. */
export const downloadWith =
  (open: Runner['open'], { files, clock }: Platform, path: string) =>
  (request: Request): TaskEither<HttpError, ResponseHead> =>
    files
      ? streamWith(open, saveTo(path, files, clock))(request)
      : () => Promise.resolve(left(aboutRequest(request, noFiles('download'))))
