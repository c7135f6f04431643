// A wire made of a function of the user's.

import { isLeft } from 'fp-ts/Either'
import { constVoid } from 'fp-ts/function'
import type { TaskEither } from 'fp-ts/TaskEither'
import { hasNoBody } from '../http1/framing'
import type { HttpError } from '../message/errors/error-types'
import { callbackError } from '../message/errors/failures'
import { is } from '../message/errors/http-error'
import { configure, noBody, type Request } from '../message/request/request'
import { isResponse, type Response } from '../message/response/response'
import { concatBytes } from '../shared/bytes'
import { kindOf } from '../shared/describe'
import { runCallback } from './attempt'
import { Inbox } from './body/incoming-body'
import { Upload } from './body/upload'
import { elapsed } from './clock'
import { Incoming, type Outgoing, type Run, type Wire } from './run'

/**
 * Makes one exchange in place of the network. The request has its whole URL, every header that
 * would be sent, and its body as bytes. Redirects, cookies, retries and decompression are not its job.
 */
export type Transport = (request: Request) => TaskEither<HttpError, Response>

const drain = async ({ payload }: Outgoing, run: Run): Promise<Uint8Array> => {
  const pieces: Uint8Array[] = []
  const upload = new Upload(payload, run)
  try {
    await run.race(upload.send((piece) => Promise.resolve(void pieces.push(new Uint8Array(piece)))))
    return concatBytes(pieces)
  } finally {
    upload.stop()
  }
}

export const wireOf =
  (transport: Transport): Wire =>
  async (outgoing, run) => {
    const { request, target, headers, timings } = outgoing
    const bytes = await drain(outgoing, run)
    const body = bytes.length === 0 ? noBody : ({ _tag: 'Bytes', bytes, type: undefined } as const)
    const sent = configure({ ...request, url: target.href, headers, body }, { baseUrl: undefined })
    const started = elapsed()

    run.sends++
    const result = await run.race(runCallback('the transport', () => transport(sent)))
    const answer: unknown = isLeft(result) ? result.left : result.right
    if (is(answer) && !answer.requestSent) run.sends--
    if (is(answer)) throw answer
    if (!isResponse(answer)) {
      throw callbackError(
        'the transport',
        `it gave ${kindOf(answer)}, not a Response or an HttpError`,
      )
    }

    const length = hasNoBody(request.method, answer.status) ? 0 : answer.body.length
    const inbox = new Inbox(length, { pause: constVoid, resume: constVoid, abandon: constVoid })
    inbox.push(answer.body, 0, length)
    inbox.end(answer.trailers)
    return new Incoming(answer, inbox, timings, started)
  }
