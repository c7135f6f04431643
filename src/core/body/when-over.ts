import type { HttpError } from '../../message/errors/error-types'
import type { IncomingBody } from './incoming-body'

/** Calls the listener once: when the body has all come, has failed, or is no longer wanted. */
export const whenOver = (
  body: IncomingBody,
  listener: (failure: HttpError | undefined) => void,
): void => {
  if (body.ended || body.failure) return listener(body.failure)
  const earlier = body.onOver
  body.onOver = () => {
    body.onOver = undefined
    earlier?.()
    listener(body.failure)
  }
}
