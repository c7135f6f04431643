// Our errors as what fetch rejects with.

import type { HttpError } from '../../message/errors/error-types'
import { toHttpError } from '../../message/errors/failures'
import { make } from '../../message/errors/http-error'

/** SDKs decide by such a code whether to try again. The system gives none for an orderly close, or for our timers. */
const usualCodes: Partial<Record<HttpError['_tag'], string>> = {
  ConnectionLost: 'ECONNRESET',
  Timeout: 'ETIMEDOUT',
}

const withCode = (error: HttpError): HttpError => {
  const code = error.code === undefined && usualCodes[error._tag]
  if (!code) return error
  const hidden = { cookies: error.cookies, ...('cause' in error && { cause: error.cause }) }
  return make(error._tag, error.message, { ...(error as object), ...hidden, code })
}

/** The reason of the signal, or else a `TypeError` whose cause is our error. */
export const rejectionOf = (message: string, thrown: unknown): unknown => {
  const error = toHttpError(thrown)
  return error._tag === 'Aborted' && 'cause' in error
    ? error.cause
    : new TypeError(message, { cause: withCode(error) })
}
