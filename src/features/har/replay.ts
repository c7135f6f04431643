// A handler for the stub that answers from a recording.

import { type Either, isLeft } from 'fp-ts/Either'
import { constTrue } from 'fp-ts/function'
import { breakingOff } from '../../core/transport'
import type { HttpError } from '../../message/errors/error-types'
import { invalidRequest } from '../../message/errors/failures'
import { is } from '../../message/errors/http-error'
import type { Request } from '../../message/request/request'
import type { Response } from '../../message/response/response'
import { type ParseError, parseError, parsing } from '../../shared/parse-error'
import { maskUrl } from '../../shared/secrets'
import { answerOf, harMiss } from './rules/answer'
import { harProblem } from './rules/file'
import {
  difference,
  keyOfEntry,
  keysOfRequest,
  likeness,
  placeOf,
  type RequestKey,
} from './rules/matching'
import type { Har, HarEntry } from './rules/model'

interface Slot {
  readonly entry: HarEntry
  readonly key: RequestKey
  used: boolean
}

const slotsOf = (har: Har): Either<ParseError, ReadonlyArray<Slot>> =>
  parsing(() => {
    const problem = harProblem(har)
    if (problem !== undefined) throw parseError(problem)
    return har.log.entries.map((entry) => ({ entry, key: keyOfEntry(entry), used: false }))
  })

/** The slots that a request may match, in their order. Most are found by the path alone. */
const indexOf = (slots: ReadonlyArray<Slot>): ((url: string) => ReadonlyArray<Slot>) => {
  const byPlace = new Map<string, Slot[]>()
  for (const slot of slots) {
    const place = placeOf(slot.key.url)
    const list = byPlace.get(place) ?? []
    byPlace.set(place, list)
    list.push(slot)
  }
  return (url) => [...(byPlace.get(placeOf(url)) ?? []), ...(byPlace.get('') ?? [])]
}

const explainMiss = (
  slots: ReadonlyArray<Slot>,
  keys: ReturnType<typeof keysOfRequest>,
  comment = '',
): string => {
  const matching = slots.filter(({ key }) => !difference(key, keys)).length
  const scores = slots.map(({ key }) => likeness(key, keys))
  const at = scores.reduce((best, score, index) => (score > (scores[best] ?? 0) ? index : best), 0)
  const nearest = slots[at]?.key
  if (!nearest) return 'the recording is empty'
  const why =
    matching > 0
      ? `has been used, as has each that matches (${matching} in all)`
      : `differs in its ${difference(nearest, keys) ?? ''}`
  return `the recording has no answer for it; the nearest is entry ${at + 1}, ${nearest.method} ${maskUrl(nearest.url)}, which ${why}${comment && ` (${comment})`}`
}

/**
 * A handler for `Stub.client` that answers from a recording. A request gets the first entry with its
 * method, URL and body that has not been used. If there is none, that is an `InvalidRequest` with the
 * code `HAR_MISS`, which names the nearest entry.
 */
export const replay = (har: Har): ((request: Request) => Response | HttpError) => {
  const slots = slotsOf(har)
  const candidates = indexOf(isLeft(slots) ? [] : slots.right)
  return (request) => {
    if (isLeft(slots)) return invalidRequest(`Har.replay: ${slots.left.message}`)
    const keys = keysOfRequest(request)
    const open = candidates(keys[0].url).filter(({ used }) => !used)
    const fitting = (suits: (key: RequestKey) => boolean): Slot | undefined =>
      open.find(({ key }) => suits(key) && !difference(key, keys))
    // An entry whose body is masked or not known must not take the place of one that has this very body.
    const slot =
      fitting(({ body }) => body === keys[0].body) ??
      fitting(({ body }) => body !== undefined) ??
      fitting(constTrue)
    if (!slot) return harMiss(explainMiss(slots.right, keys, har.log.comment))
    slot.used = true
    const answer = parsing(() => answerOf(slot.entry, request))
    if (isLeft(answer))
      return invalidRequest(
        `Har.replay: the body of entry ${slots.right.indexOf(slot) + 1} is not base64`,
      )
    const { outcome, breaksOff } = answer.right
    return breaksOff && !is(outcome) ? breakingOff(outcome, breaksOff) : outcome
  }
}
