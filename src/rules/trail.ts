// The way from a request to its answer, worked out again from the response.

import type { Redirect, ResponseHead } from '../message/response/response'
import type { Target } from '../uri/target'

/** A browser does not show the redirects that it follows. To take them for one 302 never repeats a POST. */
export const redirectsAfter = (
  first: Target,
  { redirects, url }: ResponseHead,
): ReadonlyArray<Redirect> =>
  redirects.length === 0 && url !== '' && url !== first.href
    ? [{ url: first.href, status: 302, headers: [['Location', url]] }]
    : redirects
