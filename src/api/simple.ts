// One call for each of the commonest jobs.

import { flatMap, left, map } from 'fp-ts/Either'
import { fromNullable, type Option } from 'fp-ts/Option'
import type { TaskEither } from 'fp-ts/TaskEither'
import { attempt } from '../core/attempt'
import { noFiles } from '../core/platform'
import type { HttpError } from '../message/errors/error-types'
import { firstValue } from '../message/headers/fields'
import { lenientDateOf } from '../message/headers/time-fields'
import { GET, HEAD } from '../message/request/request'
import { withoutDecompression } from '../message/request/with-settings'
import { ensureSuccess } from '../message/response/decode'
import { type Response, type ResponseHead, text } from '../message/response/response'
import { printBody } from '../toolkit/print'
import { download, send, sendStream } from './default-client'
import { runtime } from './runtime'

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
  const date = (name: string): Option<number> => fromNullable(lenientDateOf(headers, name))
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

/** Streams the body at a URL to standard output, whatever its status, and gives that status. */
export const getPrint = (url: string | URL): TaskEither<HttpError, number> => {
  const { files } = runtime.platform
  if (!files) return () => Promise.resolve(left(noFiles('Simple.getPrint')))
  return sendStream((response) => attempt(() => printBody(response, files), response))(GET(url))
}
