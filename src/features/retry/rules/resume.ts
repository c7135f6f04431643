// Whether a body that broke off can go on from where it stopped.

import {
  firstValue,
  type Headers,
  joinedValue,
  withoutFields,
} from '../../../message/headers/fields'
import { type Hop, withFields } from '../../../message/request/hop'
import {
  contentRangeOf,
  hasContentCoding,
  isPartial,
  type StrongValidator,
  strongValidator,
} from '../../../rules/range'
import { splitQuery, type Target } from '../../../uri/target'

/** The answer whose first bytes are in hand. */
export interface Resumable {
  /** Without its query, where a signature may differ from one redirect to the next. */
  readonly url: string
  readonly validator: StrongValidator
  readonly size: number | undefined
}

export interface ResumeAnswer {
  readonly status: number
  readonly headers: Headers
  /** Of the body, if the head tells it. */
  readonly length: number | undefined
}

const fileUrl = ({ href }: Target): string => splitQuery(href)[0]

/** An answer without a length has the size of an `earlier` one with the same validator. */
export const resumable = (
  { request, target }: Hop,
  { status, headers, length }: ResumeAnswer,
  earlier: Resumable | undefined,
): Resumable | undefined => {
  const validator = strongValidator(headers)
  const whole = request.method === 'GET' && firstValue(request.headers, 'range') === undefined
  const same = earlier?.url === fileUrl(target) && earlier.validator.value === validator?.value
  return validator && whole && status === 200 && !hasContentCoding(headers)
    ? { url: fileUrl(target), validator, size: length ?? (same ? earlier.size : undefined) }
    : undefined
}

/** The hop, asking for the rest if the file is the same, and for all of it if not. */
export const askingForRest = (hop: Hop, { validator }: Resumable, offset: number): Hop =>
  withFields(hop, [
    ['Range', `bytes=${offset}-`],
    ['If-Range', validator.value],
  ])

export const askingForAll = ({ request, target }: Hop): Hop => ({
  request: { ...request, headers: withoutFields(request.headers, 'range', 'if-range') },
  target,
})

/**
 * The size of the whole file, if the answer is exactly the rest of it. Some servers ignore If-Range,
 * so the answer must show the validator too.
 */
export const sizeIfRest = (
  { url, validator, size }: Resumable,
  offset: number,
  { target }: Hop,
  { status, headers, length }: ResumeAnswer,
): number | undefined => {
  const range = contentRangeOf(headers)
  if (status !== 206 || !range || hasContentCoding(headers)) return undefined
  const sameFile =
    fileUrl(target) === url &&
    joinedValue(headers, validator.name) === validator.value &&
    range.size === (size ?? range.size)
  const rest = range.size - offset
  const isRest = range.start === offset && range.end === range.size && rest > 0
  return sameFile && isRest && (length ?? rest) === rest ? range.size : undefined
}

/** Whether an answer that is not the rest is still about the range, so that a plain request may do better. */
export const answersRange = ({ status, headers }: ResumeAnswer): boolean =>
  status === 416 || (status > 200 && status < 300) || isPartial(status, headers)
