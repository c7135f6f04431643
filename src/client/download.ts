import { left } from 'fp-ts/Either'
import type { TaskEither } from 'fp-ts/TaskEither'
import { attempt } from '../interpreter/attempt'
import type { Clock } from '../interpreter/clock'
import { aboutRequest } from '../interpreter/interpreter'
import { type Files, noFiles, type Platform } from '../interpreter/platform'
import type { HttpError } from '../message/errors/error-types'
import type { Request } from '../message/request/request'
import { expectSuccess } from '../message/response/body-start'
import type { ResponseHead, StreamingResponse } from '../message/response/response'
import type { Runner } from './middleware'
import { streamWith } from './streaming'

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
