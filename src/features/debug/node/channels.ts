import type { HttpError } from '../../../message/errors/error-types'
import type { Channels } from '../debug'

const { channel } = process.getBuiltinModule('node:diagnostics_channel')

export const channels: Channels = {
  request: channel('fp-useragent:request'),
  response: channel('fp-useragent:response'),
  error: channel('fp-useragent:error'),
}

export const publishError = (error: HttpError): void => {
  if (channels.error.hasSubscribers) channels.error.publish({ error })
}
