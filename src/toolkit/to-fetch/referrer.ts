// The Referer that fetch sends: Referrer Policy, "Determine request's Referrer".

import { leavesOpen } from '../../message/request/hop'
import { addSecrets, type Request } from '../../message/request/request'
import { parseUrl } from '../../uri/host'
import { isHttp } from '../../uri/target'

const maxLength = 4096

const isTrustworthy = ({ protocol, hostname }: URL): boolean =>
  protocol === 'https:' || /^(?:127(?:\.\d+){3}|\[::1\]|(?:.+\.)?localhost)$/.test(hostname)

export const referrerPolicies = [
  '',
  'no-referrer',
  'no-referrer-when-downgrade',
  'origin',
  'origin-when-cross-origin',
  'same-origin',
  'strict-origin',
  'strict-origin-when-cross-origin',
  'unsafe-url',
] as const

const refererFor = (to: URL, referrer: string, policy = ''): string | undefined => {
  const from = parseUrl(referrer)
  if (!from || !isHttp(from)) return undefined
  const origin = `${from.origin}/`
  const whole = from.origin + from.pathname + from.search
  const full = whole.length > maxLength ? origin : whole
  const isSameOrigin = from.origin === to.origin
  const isDowngrade = isTrustworthy(from) && !isTrustworthy(to)
  switch (policy) {
    case 'no-referrer':
      return undefined
    case 'no-referrer-when-downgrade':
      return isDowngrade ? undefined : full
    case 'origin':
      return origin
    case 'origin-when-cross-origin':
      return isSameOrigin ? full : origin
    case 'same-origin':
      return isSameOrigin ? full : undefined
    case 'strict-origin':
      return isDowngrade ? undefined : origin
    case 'unsafe-url':
      return full
    default:
      if (isSameOrigin) return full
      return isDowngrade ? undefined : origin
  }
}

/** A policy is about the first URL. Unless it says the same for all, the Referer counts as a secret, and so stays with that origin. */
export const withReferer = (request: Request): Request => {
  const { fetchOptions: { referrer, referrerPolicy } = {}, baseUrl } = request.settings
  const to = referrer && leavesOpen(request, 'referer') && parseUrl(request.url, baseUrl)
  const value = to && refererFor(to, referrer, referrerPolicy)
  if (!value) return request
  const referred: Request = { ...request, headers: [...request.headers, ['Referer', value]] }
  const follows = referrerPolicy === 'origin' || referrerPolicy === 'unsafe-url'
  return follows ? referred : addSecrets(referred, { headers: ['referer'], texts: [] })
}
