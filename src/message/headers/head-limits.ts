import { limitExceeded } from '../errors/failures'
import type { Limits } from '../request/settings'
import type { Headers } from './fields'

/**
 * Holds fields that another parser has read to the limits, counting them as in HTTP/1. Throws a
 * `LimitExceeded`.
 */
export const checkHead = (fields: Headers, { headBytes, headerLines }: Limits): Headers => {
  let bytes = 0
  for (const field of fields) bytes += field[0].length + field[1].length + ': \r\n'.length
  if (bytes > headBytes) throw limitExceeded('headBytes', headBytes)
  if (fields.length > headerLines) throw limitExceeded('headerLines', headerLines)
  return fields
}
