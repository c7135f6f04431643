// `sendStream` turned inside out, for callers that hand the body on and so cannot read it in a callback.

import { isLeft, right } from 'fp-ts/Either'
import type { TaskEither } from 'fp-ts/TaskEither'
import type { Client } from '../client/client'
import { runCallback } from '../core/attempt'
import type { HttpError } from '../message/errors/error-types'
import { callbackError } from '../message/errors/failures'
import type { Request } from '../message/request/request'
import type { StreamingResponse } from '../message/response/response'

export type StreamingClient = Pick<Client, 'sendStream'>

export interface HeldStream {
  readonly response: StreamingResponse
  /** Frees the connection. It gives the error that `sendStream` ended with, if there is one. */
  readonly release: () => Promise<HttpError | undefined>
}

/** Resolves once the head has come, or rejects with an `HttpError`. The caller must release what it gets. */
export const holdStream = (client: StreamingClient, request: Request): Promise<HeldStream> =>
  new Promise((resolve, reject) => {
    let answered = false
    const hold =
      (response: StreamingResponse): TaskEither<never, void> =>
      () =>
        new Promise((end) => {
          const release: HeldStream['release'] = () => {
            end(right(undefined))
            return ended
          }
          answered = true
          resolve({ response, release })
        })
    const ended = runCallback('the client', () => client.sendStream(hold)(request)).then(
      (result) => {
        const error = isLeft(result) ? result.left : undefined
        if (!answered) reject(error ?? callbackError('the client', 'it gave no response'))
        return error
      },
    )
  })
