// A handler for the stub that answers from a recording.

import { isLeft } from 'fp-ts/Either'
import { breakingOff } from '../../core/transport'
import type { HttpError } from '../../message/errors/error-types'
import { invalidRequest } from '../../message/errors/failures'
import { is } from '../../message/errors/http-error'
import type { Request } from '../../message/request/request'
import type { Response } from '../../message/response/response'
import { lazy } from '../../shared/memo'
import { parsing } from '../../shared/parse-error'
import { maskUrl } from '../../shared/secrets'
import { answerOf, harMiss } from './rules/answer'
import { writerOf } from './rules/content'
import { harFrom } from './rules/file'
import { hasResponse } from './rules/gaps'
import {
  difference,
  keyOfEntry,
  keysOfRequest,
  normalKey,
  normalKeys,
  type RequestKeys,
} from './rules/matching'
import type { Har, HarResponse } from './rules/model'
import { responseFor } from './rules/not-modified'
import { placeOf, type Slot, SlotIndex } from './slots'

type Handler = (request: Request) => Response | HttpError

const slotsOf = ({ log }: Har): ReadonlyArray<Slot> => {
  const lastOk = new Map<string, HarResponse>()
  return log.entries.map((entry, index) => {
    const key = keyOfEntry(entry)
    const place = placeOf(key)
    const earlier = lastOk.get(place)
    if (entry.response.status === 200) lastOk.set(place, entry.response)
    // An entry without a response must not take the place of one that has it.
    return { entry, number: index + 1, key, earlier, used: !hasResponse(entry) }
  })
}

const explainMiss = (index: SlotIndex, keys: RequestKeys, comment = ''): string => {
  const { count, first } = index.matches(keys)
  const slot = first ?? index.nearest(keys)?.slot
  if (!slot) return 'the recording is empty'
  const { entry, number, key } = slot
  const why = !first
    ? `differs in its ${difference(normalKey(key), keys) ?? 'URL'}`
    : hasResponse(entry)
      ? `has been used, as has each that matches (${count} in all)`
      : 'has no response'
  return `the recording has no answer for it; the nearest is entry ${number}, ${key.method} ${maskUrl(key.url)}, which ${why}${comment && ` (${comment})`}`
}

const handlerFor = (har: Har): Handler => {
  const slots = slotsOf(har)
  const writer = writerOf(har)
  const asSpelt = new SlotIndex(slots.map((slot) => ({ slot, key: slot.key })))
  const normal = lazy(
    () => new SlotIndex(slots.map((slot) => ({ slot, key: normalKey(slot.key) }))),
  )
  return (request) => {
    const keys = keysOfRequest(request)
    const slot = asSpelt.find(keys) ?? normal().find(normalKeys(keys))
    if (!slot) return harMiss(explainMiss(normal(), normalKeys(keys), har.log.comment))
    slot.used = true
    const recorded = responseFor(request, slot.entry, slot.earlier)
    const answer = parsing(() => answerOf(recorded, request, writer))
    if (isLeft(answer))
      return invalidRequest(`Har.replay: the body of entry ${slot.number} is not base64`)
    const { outcome, breaksOff } = answer.right
    return breaksOff && !is(outcome) ? breakingOff(outcome, breaksOff) : outcome
  }
}

/**
 * A handler for `Stub.client` that answers from a recording. A request gets the first entry with its
 * method, URL and body that has not been used. If there is none, that is an `InvalidRequest` with the
 * code `HAR_MISS`, which names the nearest entry.
 */
export const replay = (har: Har): ((request: Request) => Response | HttpError) => {
  const handler = parsing(() => handlerFor(harFrom(har)))
  return isLeft(handler)
    ? () => invalidRequest(`Har.replay: ${handler.left.message}`)
    : handler.right
}
