// Values of unknown shape: tests for what they are, and words for them in error messages.

export const isObject = (value: unknown): value is Readonly<Record<PropertyKey, unknown>> =>
  typeof value === 'object' && value !== null

/** `Array.isArray`, narrowing read-only arrays too. */
export const isList = (value: unknown): value is ReadonlyArray<unknown> => Array.isArray(value)

export const isIterable = (value: unknown): value is Iterable<unknown> =>
  isObject(value) && Symbol.iterator in value

/** The class of a built-in value, such as `Date`. Unlike `instanceof`, it holds across realms. */
export const classOf = (value: unknown): string =>
  Object.prototype.toString.call(value).slice(8, -1)

/** What sort of thing a value is, without its content. */
export const kindOf = (value: unknown): string => {
  if (value === null || value === undefined) return String(value)
  if (isList(value)) return 'an array'
  return isObject(value) ? 'an object' : `a ${typeof value}`
}

/** A short text or a number as it would be written; anything larger by its kind. */
export const excerpt = (value: unknown): string => {
  if (typeof value === 'number' || typeof value === 'boolean') return String(value)
  if (typeof value !== 'string') return kindOf(value)
  return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value)
}

/** The system's name for a failure, such as `ECONNREFUSED`. */
export const codeOf = (error: unknown): string | undefined =>
  isObject(error) && typeof error.code === 'string' ? error.code : undefined

/** An error with a `code`, as the system's have. */
export const errorWithCode = (code: string, message: string): Error =>
  Object.assign(new Error(message), { code })

/** Why something was thrown. */
export const reasonOf = (error: unknown): string => {
  if (!isObject(error)) return typeof error === 'string' ? error : excerpt(error)
  if (typeof error.message === 'string' && error.message !== '') return error.message.trim()
  // Connecting to a name with several addresses fails with an AggregateError that has no message.
  if (isList(error.errors)) return error.errors.map(reasonOf).join('; ')
  return codeOf(error) ?? 'no reason given'
}
