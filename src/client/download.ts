import type { TaskEither } from 'fp-ts/TaskEither'
import type { HttpError } from '../message/errors/error-types'
import { statusError } from '../message/errors/failures'
import {
  isSuccess,
  type ResponseHead,
  type StreamingResponse,
  withoutBody,
} from '../message/response/response'
import { concatBytes } from '../shared/bytes'
import { attempt } from '../interpreter/attempt'
import { elapsed } from '../interpreter/clock'
import { replaceFile } from '../platform/node/files/replace'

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

/** What `download` does inside `sendStream`. */
export const saveTo =
  (path: string) =>
  (response: StreamingResponse): TaskEither<HttpError, ResponseHead> =>
    attempt(async () => {
      const started = elapsed()
      await expectSuccess(response)
      await replaceFile(path, undefined, async (file) => {
        for await (const piece of response.body) await file.writeFile(piece)
      })
      return headOf(response, elapsed() - started)
    }, response)
