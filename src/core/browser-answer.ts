// What passes between `toFetch` and a browser's fetch, where our request and response cannot say it.

import type { Headers } from '../message/headers/fields'
import type { Key } from '../shared/key'

/** Marks a request whose caller takes a redirect that shows nothing of itself. */
export const takesOpaqueKey: Key<true> = Symbol('opaque')

/** The browser's own `Response`, by the headers that were made of it. */
export const browserAnswers = new WeakMap<Headers, Response>()
