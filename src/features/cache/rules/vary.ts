// Which of the answers for one URL fits a request: RFC 9111 §4.1.

import { type Headers, joinedValue } from '../../../message/headers/fields'
import { leavesOpen } from '../../../message/request/hop'
import type { Request } from '../../../message/request/request'
import { hasContentCoding } from '../../../rules/range'
import { splitUnquoted, tokenList } from '../../../shared/grammar'

/** The request headers that an answer depends on. Many servers forget to name Accept-Encoding. */
export const varyOf = (headers: Headers): ReadonlyArray<string> => {
  const named = tokenList(joinedValue(headers, 'vary') ?? '')
  return [...new Set(hasContentCoding(headers) ? [...named, 'accept-encoding'] : named)].sort()
}

/** A request, and all the headers that go out with it. */
interface Sent {
  readonly request: Request
  readonly headers: Headers
}

/** In these, neither case nor order has a meaning. */
const unordered = /^accept-(?:language|encoding|charset)$/

const normalise = (name: string, value: string | undefined): ReadonlyArray<string> | undefined => {
  if (value === undefined) return undefined
  return unordered.test(name)
    ? tokenList(value.replace(/[ \t]/g, '')).toSorted()
    : splitUnquoted(value, ',')
}

/**
 * A text that is equal for requests that the same variant fits. `codings` is the library's own
 * Accept-Encoding, which it narrows for a range. A range can still come out of a plain answer.
 */
export const variantOf = (
  vary: ReadonlyArray<string>,
  { request, headers }: Sent,
  codings: string,
): string => {
  const { decompress } = request.settings
  const valueOf = (name: string): unknown => {
    if (name !== 'accept-encoding') return normalise(name, joinedValue(headers, name))
    const own = decompress && leavesOpen(request, name)
    // The body may be stored decoded, which is no use to a request that wants it as it came.
    return own ? codings : [decompress, normalise(name, joinedValue(headers, name))]
  }
  return vary.length === 0 ? '' : JSON.stringify([vary, vary.map(valueOf)])
}
