import { isLeft, left } from 'fp-ts/Either'
import type { TaskEither } from 'fp-ts/TaskEither'
import { attempt } from '../core/attempt'
import type { Pull } from '../core/body/pull'
import type { Clock } from '../core/clock'
import type { DownloadSink } from '../core/incoming'
import type { OpenResponse, Runner } from '../core/interpreter'
import { type Files, noFiles, type Platform } from '../core/platform'
import type { HttpError } from '../message/errors/error-types'
import { protocolError, withRequestContext } from '../message/errors/failures'
import type { Request } from '../message/request/request'
import { expectSuccess } from '../message/response/body-start'
import type { ResponseHead, StreamingResponse } from '../message/response/response'
import { isUnaskedPart } from '../rules/range'
import { useStream } from './streaming'

const headOf = (response: ResponseHead, spent: number): ResponseHead => {
  const { status, reason, httpVersion, headers, url, request, redirects, cookies, cache } = response
  const { download, total } = response.timings
  const timings = { ...response.timings, download: download + spent, total: total + spent }
  const head = { status, reason, httpVersion, headers, url, request, redirects, timings, cookies }
  return cache ? { ...head, cache } : head
}

async function* piecesFrom(next: Pull): AsyncGenerator<Uint8Array> {
  for (let piece = await next(); piece; piece = await next()) yield piece
}

/** A file is replaced only by what was asked for. */
const expectFile = async (response: StreamingResponse): Promise<void> => {
  await expectSuccess(response)
  if (isUnaskedPart(response))
    throw protocolError('the server sent a part of the file when it was asked for the whole')
}

const saveTo =
  (path: string, files: Files, clock: Clock, { resume }: OpenResponse) =>
  (response: StreamingResponse): TaskEither<HttpError, ResponseHead> =>
    attempt(async () => {
      let saved: ResponseHead = response
      let { cookies } = response
      let started = clock.now()
      await expectFile(response)
      await files.replace(path, undefined, async (write, empty) => {
        const startAgain: DownloadSink['startAgain'] = async (head, next) => {
          saved = head
          started = clock.now()
          await expectFile({ ...head, body: piecesFrom(next), trailers: () => head.trailers })
          await empty()
        }
        if (resume) cookies = await resume({ write, startAgain })
        else for await (const piece of response.body) await write(piece)
      })
      return headOf({ ...saved, cookies }, clock.now() - started)
    }, response)

/** What `download` does. */
export const downloadWith =
  (open: Runner['open'], { files, clock }: Platform, path: string) =>
  (request: Request): TaskEither<HttpError, ResponseHead> =>
  async () => {
    if (!files) return left(withRequestContext(request, noFiles('download')))
    const opened = await open(request)
    return isLeft(opened)
      ? opened
      : useStream(opened.right, saveTo(path, files, clock, opened.right))
  }
