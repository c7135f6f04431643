// HTTP Archive 1.2. A field whose name starts with `_` is an extension, as the format allows.

/** What a recorder writes as `log.creator.name`. */
export const creatorName = 'fp-useragent'

/** A header, or a parameter of a query or a form. */
export interface HarPair {
  readonly name: string
  readonly value: string
}

/** The request of an entry. */
export interface HarRequest {
  readonly method: string
  readonly url: string
  readonly headers: ReadonlyArray<HarPair>
  readonly bodySize?: number | undefined
  readonly postData?:
    | {
        readonly mimeType?: string | undefined
        readonly text?: string | undefined
        readonly params?:
          ReadonlyArray<{ readonly name: string; readonly value?: string | undefined }> | undefined
        /** `base64`, for a body that is not text. */
        readonly _encoding?: string | undefined
      }
    | undefined
}

/** How an exchange failed, as the fields of an `HttpError`. */
export interface HarFailure {
  readonly tag: string
  readonly message: string
  readonly requestSent: boolean
  readonly code?: string | undefined
  readonly phase?: string | undefined
  readonly limit?: string | undefined
  readonly status?: number | undefined
}

/** The answer of an entry. If none came, its status is 0. */
export interface HarResponse {
  readonly status: number
  readonly statusText?: string | undefined
  readonly httpVersion?: string | undefined
  readonly headers: ReadonlyArray<HarPair>
  readonly content: {
    readonly size?: number | undefined
    readonly mimeType?: string | undefined
    /** Decompressed. It is absent if the body was not kept. */
    readonly text?: string | undefined
    /** `base64`, for a body that is not text. */
    readonly encoding?: string | undefined
    /** The compressed body in base64, if the request asked for it so. */
    readonly _compressed?: string | undefined
  }
  readonly _trailers?: ReadonlyArray<HarPair> | undefined
  /** Why there is no answer, or why its body is not whole. */
  readonly _failure?: HarFailure | undefined
}

/** One hop. */
export interface HarEntry {
  readonly startedDateTime?: string | undefined
  readonly time?: number | undefined
  readonly request: HarRequest
  readonly response: HarResponse
}

/** A recording, as the JSON of a HAR file. The fields that are not named here are kept too. */
export interface Har {
  readonly log: {
    readonly version?: string | undefined
    readonly comment?: string | undefined
    readonly entries: ReadonlyArray<HarEntry>
  }
}
