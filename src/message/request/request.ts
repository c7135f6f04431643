import { isObject, kindOf } from '../../shared/describe'
import { type Key, marked, type MarkKey, markOf } from '../../shared/key'
import { joinSecrets, type Secrets } from '../../shared/secrets'
import { piecesOfBlob } from '../../shared/web-values'
import type { Part } from '../body/part'
import { type Headers, noFields } from '../headers/fields'
import { defaultSettings, type Settings } from './settings'

/** Makes the pieces of a streamed body, anew for each time that it is sent. */
export type StreamFactory = () => AsyncIterable<Uint8Array | string> | Iterable<Uint8Array | string>

/** What a request carries. A `type` is the Content-Type to send if the request names none. */
export type Body =
  | { readonly _tag: 'Empty' }
  | { readonly _tag: 'Bytes'; readonly bytes: Uint8Array; readonly type: string | undefined }
  | { readonly _tag: 'File'; readonly path: string }
  | {
      readonly _tag: 'Stream'
      readonly open: StreamFactory
      /** What `open` reads, if that is a `Blob`. It gives the length and the type. */
      readonly blob?: Blob | undefined
    }
  | {
      readonly _tag: 'Form'
      readonly fields: ReadonlyArray<readonly [string, string | Uint8Array]>
      /** The fields URL-encoded, if `withFormAs` has a style for them. */
      readonly encoded?: string | undefined
    }
  | { readonly _tag: 'Multipart'; readonly fields: ReadonlyArray<readonly [string, Part]> }
  | { readonly _tag: 'Parts'; readonly parts: ReadonlyArray<Part | Request> }
  | { readonly _tag: 'Invalid'; readonly reason: string }

/** An HTTP request and all that decides how it is sent, as plain data. */
export interface Request {
  readonly method: string
  /** As given, with any query that was added. It may be relative to `settings.baseUrl`. */
  readonly url: string
  readonly headers: Headers
  readonly body: Body
  readonly settings: Settings
}

/** A pure change to a request. */
export type Combinator = (request: Request) => Request

export const noBody: Body = { _tag: 'Empty' }

export const blobBody = (blob: Blob): Body => ({
  _tag: 'Stream',
  open: () => piecesOfBlob(blob),
  blob,
})

const readOnceKey: Key<true> = Symbol('read once')

/** A body that is a stream of the caller's own. It cannot be sent again, until `open` is replaced. */
export const readOnceBody = (stream: AsyncIterable<Uint8Array>): Body => ({
  _tag: 'Stream',
  open: Object.assign(() => stream, { [readOnceKey]: true }),
})

export const isReadOnce = (body: Body): boolean => 'open' in body && readOnceKey in body.open

const commonMethod = /^(?:get|head|post|put|patch|delete|options)$/i

/** Methods are case-sensitive, but nobody who writes `get` means another method than GET. */
export const normaliseMethod = (method: string): string =>
  typeof method === 'string' && commonMethod.test(method) ? method.toUpperCase() : method

/** A `URL` can change, so only its text is kept. Anything else is refused when sent. */
export const urlText = (url: string | URL): string => (url instanceof URL ? url.href : url)

const requestFor =
  (method: string) =>
  (url: string | URL): Request => ({
    method,
    url: urlText(url),
    headers: noFields,
    body: noBody,
    settings: defaultSettings,
  })

/** A request with any method. A URL without a scheme or a base means `http://`. */
export const request = (method: string, url: string | URL): Request =>
  requestFor(normaliseMethod(method))(url)

/** A GET request. */
export const GET: (url: string | URL) => Request = /* @__PURE__ */ requestFor('GET')
/** A HEAD request. */
export const HEAD: (url: string | URL) => Request = /* @__PURE__ */ requestFor('HEAD')
/** A POST request. */
export const POST: (url: string | URL) => Request = /* @__PURE__ */ requestFor('POST')
/** A PUT request. */
export const PUT: (url: string | URL) => Request = /* @__PURE__ */ requestFor('PUT')
/** A PATCH request. */
export const PATCH: (url: string | URL) => Request = /* @__PURE__ */ requestFor('PATCH')
/** A DELETE request. */
export const DELETE: (url: string | URL) => Request = /* @__PURE__ */ requestFor('DELETE')
/** An OPTIONS request. */
export const OPTIONS: (url: string | URL) => Request = /* @__PURE__ */ requestFor('OPTIONS')

/**
 * On Node 20, a spread that has seen objects from many other spreads is several times slower. So the
 * combinators that most API calls have do not come here, and each has a spread of its own.
 */
export const configure = (request: Request, changes: Partial<Settings>): Request => ({
  ...request,
  settings: { ...request.settings, ...changes },
})

export const addSecrets = (request: Request, added: Secrets): Request =>
  configure(request, { secrets: joinSecrets(request.settings.secrets, added) })

/**
 * Middleware and sessions stand outside any run, and only the request passes through them. So what
 * they tell the inside is a mark on its settings, which combinators copy.
 */
export const markRequest = <A>(
  request: Request,
  key: MarkKey<A>,
  mark: A | undefined,
): Request => ({
  ...request,
  settings: marked(request.settings, key, mark),
})

export const requestMark = <A>(request: Request, key: MarkKey<A>): A | undefined =>
  isObject(request) ? markOf(request.settings, key) : undefined

// It is no symbol, or a copy of the request would be given credentials again.
export const crossOriginKey: MarkKey<true> = 'crossOrigin' satisfies keyof Settings

/** Whether a redirect or a link has led the request away from its origin. It must get no credentials. */
export const hasLeftOrigin = (request: Request): boolean =>
  requestMark(request, crossOriginKey) === true

export const isRequest = (value: unknown): boolean => isObject(value) && isObject(value.settings)

export const requestProblem = (value: unknown): string | undefined =>
  isRequest(value) ? undefined : `expected a Request, such as GET(url), got ${kindOf(value)}`
