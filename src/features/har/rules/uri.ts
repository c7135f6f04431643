import { escapeBytes } from '../../../shared/percent'

/** A URL without the characters that the web lets stand bare and a URI does not. The format wants a URI. */
export const asUri = (url: string): string =>
  url.replace(
    /^([^/]*\/\/[^/]*)(.*)/s,
    (_, origin: string, rest: string) =>
      origin + rest.replace(/[[\]{}|\\^`"<>]|%(?![\da-f]{2})/gi, escapeBytes),
  )
