// What the combinators are made with.

import { isLeft } from 'fp-ts/Either'
import { isObject, kindOf, reasonOf } from '../../shared/describe'
import { parsing } from '../../shared/parse-error'
import { entriesOf, valuesOf } from '../../uri/params'
import { type Headers, withoutFields } from '../headers/fields'
import { from, type HeaderValue } from '../headers/headers'
import { type Group, noting } from './explicit'
import { type Combinator, configure, type Request } from './request'
import { type Auth, override, type Overrides, type Settings } from './settings'

/** Makes a combinator total: what it cannot accept is kept, to come out when the request is sent. */
export const catchingProblems =
  (name: string, change: Combinator): Combinator =>
  (request) => {
    try {
      return change(request)
    } catch (error) {
      return configure(request, {
        problem: request.settings.problem ?? `${name}: ${reasonOf(error)}`,
      })
    }
  }

/** Unlike `configure`, it counts as set by the call whatever the values are. */
export const setting =
  (changes: Partial<Settings>): Combinator =>
  (request) => {
    let settings = { ...request.settings, ...changes }
    for (const name in changes) settings = noting(true, settings, name)
    return { ...request, settings }
  }

export const overriding = <K extends Group>(
  name: string,
  group: K,
  changes: Overrides<NonNullable<Settings[K]>>,
): Combinator =>
  catchingProblems(name, (request) => {
    if (!isObject(changes)) throw new TypeError(`expected an object, got ${kindOf(changes)}`)
    let settings = { ...request.settings }
    settings[group] = override(settings[group] ?? {}, changes) as Settings[K]
    for (const option in changes)
      if (changes[option] !== undefined) settings = noting(true, settings, option, group)
    return { ...request, settings }
  })

export const withAuth =
  (auth: Auth): Combinator =>
  (request) => ({
    ...request,
    headers: withoutFields(request.headers, 'authorization'),
    settings: {
      ...request.settings,
      auth,
      omittedHeaders: request.settings.omittedHeaders.filter((name) => name !== 'authorization'),
    },
  })

/**
 * Reads an argument at once, so that a combinator can be used twice even if it was given an
 * iterator, and does not follow later changes to a record.
 */
export const reading = <A>(
  name: string,
  read: () => A,
  change: (value: A, request: Request) => Request,
): Combinator => {
  const value = parsing(read)
  return catchingProblems(name, (request) => {
    if (isLeft(value)) throw value.left
    return change(value.right, request)
  })
}

/** Headers in any of the forms that a combinator takes. It throws for anything else. */
export const readHeaders = (given: unknown): Headers =>
  from(
    entriesOf(given, 'given').map(
      ([name, held]) => [name, (isObject(held) ? valuesOf(held) : held) as HeaderValue] as const,
    ),
  )
