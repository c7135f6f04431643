// One call for each of the commonest jobs.

import { flatMap, map } from 'fp-ts/Either'
import { fromNullable, type Option } from 'fp-ts/Option'
import type { TaskEither } from 'fp-ts/TaskEither'
import { parseCookieDate } from '../cookie/date'
import { declaredCharset } from '../message/response/charset'
import { ensureSuccess } from '../message/response/decode'
import { type Decoder, decoderFor } from '../message/response/encodings'
import type { HttpError } from '../message/errors/error-types'
import { firstValue } from '../message/headers/fields'
import { isTextual, mediaTypeOf } from '../message/headers/media-type'
import { GET, HEAD } from '../message/request/request'
import {
  type Response,
  type ResponseHead,
  type StreamingResponse,
  text,
} from '../message/response/response'
import { withoutDecompression } from '../message/request/with-settings'
import { attempt } from '../interpreter/attempt'
import { ByteReader, pullFrom } from '../interpreter/body/byte-reader'
import { download, send, sendStream } from './client'
import { onFile } from '../platform/node/files/fs'

/** What `Simple.head` finds out. Dates are in epoch ms. */
export interface Summary {
  readonly contentType: Option<string>
  readonly contentLength: Option<number>
  readonly lastModified: Option<number>
  readonly expires: Option<number>
  readonly server: Option<string>
}

const onSuccess =
  <A>(
    read: (response: Response) => A,
    task: TaskEither<HttpError, Response>,
  ): TaskEither<HttpError, A> =>
  async () =>
    map(read)(flatMap(await task(), ensureSuccess))

/** The text at a URL. A status other than 2xx is a `StatusError`. */
export const get = (url: string | URL): TaskEither<HttpError, string> =>
  onSuccess(text, send(GET(url)))

const summarise = ({ headers }: Response): Summary => {
  const length = firstValue(headers, 'content-length') ?? ''
  const date = (name: string): Option<number> =>
    fromNullable(parseCookieDate(firstValue(headers, name) ?? ''))
  return {
    contentType: fromNullable(firstValue(headers, 'content-type')),
    contentLength: fromNullable(/^\d+$/.test(length) ? Number(length) : undefined),
    lastModified: date('last-modified'),
    expires: date('expires'),
    server: fromNullable(firstValue(headers, 'server')),
  }
}

/** What a HEAD request tells of a URL. A status other than 2xx is a `StatusError`. */
export const head = (url: string | URL): TaskEither<HttpError, Summary> =>
  onSuccess(summarise, send(withoutDecompression(HEAD(url))))

/** Streams a URL to a file, as `download` does. */
export const getStore = (url: string | URL, path: string): TaskEither<HttpError, ResponseHead> =>
  download(path)(GET(url))

const print = (data: string | Uint8Array): Promise<void> =>
  new Promise((resolve, reject) => {
    const { stdout } = process
    // Without a listener, a closed pipe would end the process.
    stdout.once('error', reject)
    stdout.write(data, (error) => {
      if (error) return reject(error)
      stdout.off('error', reject)
      resolve()
    })
  })

/** Text that declares another encoding is turned into UTF-8. Anything else passes as it is. */
const transcoder = ({ headers }: ResponseHead, start: Uint8Array): Decoder | undefined => {
  const charset = isTextual(mediaTypeOf(headers)) ? declaredCharset(headers, start) : undefined
  return charset === undefined || charset === 'utf-8' ? undefined : decoderFor(charset)
}

const printBody = async (response: StreamingResponse): Promise<number> => {
  const input = new ByteReader(pullFrom(response.body[Symbol.asyncIterator]()))
  const markup = /html|xml/.test(mediaTypeOf(response.headers)?.essence ?? '')
  const decoder = transcoder(response, await input.peek(markup ? 1024 : 3))
  for (let piece = await input.next(); piece; piece = await input.next()) {
    await print(decoder ? decoder.write(piece) : piece)
  }
  if (decoder) await print(decoder.end() ?? '')
  return response.status
}

/** Streams the body at a URL to standard output, whatever its status, and gives that status. */
export const getPrint = (url: string | URL): TaskEither<HttpError, number> =>
  sendStream((response) =>
    attempt(() => onFile('write to', 'stdout', () => printBody(response)), response),
  )(GET(url))
