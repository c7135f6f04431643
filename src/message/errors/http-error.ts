// An error is made where a failure is seen, and attributed to its request on the way out.

import type { Show as Showing } from 'fp-ts/Show'
import { type CookieJar, emptyJar } from '../../cookie/store'
import { codeOf, isObject } from '../../shared/describe'
import { orUndefined } from '../../shared/parse-error'
import { maskTexts, maskUrl, type Secrets } from '../../shared/secrets'
import type { ErrorDetails, ErrorOf, HttpError } from './error-types'

type Tag = HttpError['_tag']

/** The request that an error belongs to. */
export interface RequestContext {
  readonly method: string
  readonly url: string
  readonly requestSent: boolean
  readonly cookies: CookieJar
  readonly secrets?: Secrets | undefined
}

const sentUnlessSaid: Readonly<Record<Tag, boolean>> = {
  InvalidRequest: false,
  ConnectError: false,
  TlsError: false,
  ProxyError: false,
  Timeout: true,
  Aborted: true,
  ConnectionLost: true,
  ProtocolError: true,
  LimitExceeded: true,
  TooManyRedirects: true,
  StatusError: true,
  DecodeError: true,
  FileError: false,
  CallbackError: true,
}

const secretFields = new Set(['cause', 'cookies', 'response'])

class HttpFailure extends Error {
  readonly #fields: Readonly<Record<string, unknown>>

  constructor(message: string, fields: Readonly<Record<string, unknown>> & { _tag?: Tag }) {
    super(message)
    this.#fields = fields
    Object.defineProperty(this, 'name', { value: fields._tag, configurable: true, writable: true })
    for (const [key, value] of Object.entries(fields)) {
      Object.defineProperty(this, key, {
        value,
        // What is not enumerable stays out of `console.log` and `JSON.stringify`.
        enumerable: value !== undefined && !secretFields.has(key),
        configurable: true,
        writable: true,
      })
    }
  }

  static changed<E extends HttpError>(error: E, message: string, changes: object): E {
    if (!(#fields in error)) return error
    const changed = new HttpFailure(message, { ...error.#fields, ...changes })
    // Until its stack is read, V8 keeps the objects of its frames alive, and so a whole client.
    orUndefined(() => changed.stack)
    return changed as unknown as E
  }

  /** Node would print the `cause` too, and that may hold anything. */
  [Symbol.for('nodejs.util.inspect.custom')](
    _depth: number,
    options: object,
    inspect: (value: object, options: object) => string = (value) => JSON.stringify(value),
  ): string {
    return `${this.name}: ${this.message} ${inspect(Object.fromEntries(Object.entries(this)), options)}`
  }

  toJSON(): object {
    return { ...Object.fromEntries(Object.entries(this)), message: this.message }
  }
}

/**
 * An error for a stub, a transport or a middleware to return.
 *
 * @example
 * ```ts
 * assert.equal(HttpError.make('Timeout', 'no answer', { phase: 'firstByte' }).phase, 'firstByte')
 * ```
 */
export const make = <T extends HttpError['_tag']>(
  tag: T,
  message: string,
  ...[details]: object extends ErrorDetails<T> ? [ErrorDetails<T>?] : [ErrorDetails<T>]
): ErrorOf<T> =>
  new HttpFailure(message, {
    _tag: tag,
    method: '',
    url: '',
    requestSent: sentUnlessSaid[tag],
    code: codeOf(details?.cause),
    cookies: emptyJar,
    ...details,
  }) as unknown as ErrorOf<T>

/** Names the request in an error that has none yet. */
export const withContext = <E extends HttpError>(error: E, context: RequestContext): E => {
  if (error.url !== '') return error
  const { method, requestSent, cookies, secrets } = context
  const url = maskUrl(context.url, secrets)
  const message = (url && `${method} ${url}: `) + maskTexts(error.message, secrets)
  return HttpFailure.changed(error, message, { method, url, requestSent, cookies })
}

/** For a part of the library that knows of secrets which the request does not show. */
export const withoutSecrets = <E extends HttpError>(error: E, secrets: Secrets | undefined): E =>
  HttpFailure.changed(error, maskTexts(error.message, secrets), {})

/** Corrects what an error says of the run, where that was larger than the part which made it. */
export const updateContext = (
  error: HttpError,
  changes: Partial<Pick<RequestContext, 'requestSent' | 'cookies'>>,
): HttpError => HttpFailure.changed(error, error.message, changes)

/** Whether a value is an `HttpError`. */
export const is = (value: unknown): value is HttpError =>
  isObject(value) &&
  typeof value._tag === 'string' &&
  typeof value.message === 'string' &&
  Object.hasOwn(sentUnlessSaid, value._tag)

/** One function for each tag. */
export type ErrorHandlers = {
  readonly [T in HttpError['_tag']]: (error: ErrorOf<T>) => unknown
}

/** @inline */
type IfKnown<T, Then, Else> = unknown extends T ? Else : Then

/**
 * What the handlers give, and `D` too if a tag has none.
 *
 * @inline
 */
type Results<H extends Partial<ErrorHandlers>, D> =
  | ReturnType<NonNullable<H[HttpError['_tag'] & keyof H]>>
  | (HttpError['_tag'] extends keyof H ? never : D)

type Handler = (error: HttpError) => never

/**
 * Calls the handler for an error's tag, or else `default`. Without `default`, leaving a tag out does
 * not compile.
 *
 * @example
 * ```ts
 * const exitCode = HttpError.match({ Timeout: () => 28, default: () => 1 })
 * assert.equal(exitCode(HttpError.make('ConnectError', 'refused')), 1)
 * ```
 */
export const match =
  <
    All extends ErrorHandlers,
    Some extends Partial<ErrorHandlers & { default: unknown }> = Partial<ErrorHandlers>,
    // Stays unknown unless there is a `default`. An overload would not infer in `pipe(all, match)`.
    Default = unknown,
    D = never,
  >(
    handlers:
      | All
      | (Some & { readonly default: Default & ((error: HttpError) => D) } & {
          readonly [K in Exclude<keyof Some, HttpError['_tag'] | 'default'>]: never
        }),
  ) =>
  (error: HttpError): IfKnown<Default, Results<Some, D>, ReturnType<All[HttpError['_tag']]>> => {
    const table = handlers as Partial<Record<string, Handler>> & { readonly default: Handler }
    return (table[error._tag] ?? table.default).call(handlers, error)
  }

/** Shows an error as its tag and message. */
export const Show: Showing<HttpError> = { show: (error) => `${error._tag}: ${error.message}` }
