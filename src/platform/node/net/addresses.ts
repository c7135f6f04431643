// From a host to the addresses that may be connected to.

import { constVoid } from 'fp-ts/function'
import type { Run } from '../../../core/run'
import type { HttpError } from '../../../message/errors/error-types'
import { callUser } from '../../../message/errors/failures'
import { make } from '../../../message/errors/http-error'
import { addressRefused } from '../../../rules/address'
import { errorWithCode, kindOf } from '../../../shared/describe'
import { canonicalHost } from '../../../uri/host'
import type { Caller, Resolver } from '../dns/resolver'

const { isIP } = process.getBuiltinModule('node:net')

/** What one request has to say about addresses. */
export interface AddressRules {
  /** Throws a `CallbackError` if the user's filter does. */
  readonly allows?: ((address: string) => boolean) | undefined
  /** See `Run.inContext`. */
  readonly inContext?: (work: () => void) => void
}

/** The address that the system would really connect to, in one spelling. */
const normalise = (address: string): string => {
  const canonical = address.includes(':')
    ? (canonicalHost(address)?.slice(1, -1) ?? address)
    : address
  const [, high, low = ''] = /^::ffff:(\w+):(\w+)$/.exec(canonical) ?? []
  if (high !== undefined) {
    const halves = [high, low].map((half) => parseInt(half, 16))
    return normalise(halves.flatMap((half) => [half >> 8, half & 255]).join('.'))
  }
  if (canonical === '0.0.0.0') return '127.0.0.1'
  return canonical === '::' ? '::1' : canonical
}

const noAddress = (code: string, message: string): HttpError =>
  make('ConnectError', message, { cause: errorWithCode(code, message) })

/** The addresses that the rules allow, in the resolver's order. Throws a `ConnectError` if there are none. */
export const resolveHost = async (
  hostname: string,
  resolver: Resolver,
  caller: Caller,
  allows: AddressRules['allows'],
): Promise<ReadonlyArray<string>> => {
  const found = isIP(hostname) ? [hostname] : await resolver(hostname, caller)
  const all = [...new Set(found.map(normalise))]
  if (all.length === 0)
    throw noAddress('ENOTFOUND', `cannot resolve ${hostname}: it has no address`)
  const allowed = all.filter((address) => allows?.(address) ?? true)
  if (allowed.length > 0) return allowed
  throw noAddress(addressRefused, `the address filter refuses ${all.join(', ')}`)
}

/** Whether a connection that is open already leads to an address that the rules allow. */
export const mayUse = (
  { address }: { readonly address: string | undefined },
  { allows }: AddressRules,
): boolean => !allows || (address !== undefined && allows(address))

export const addressRules = (run: Run): AddressRules => {
  const { addressFilter } = run.request.settings
  const allows = (address: string): boolean =>
    callUser('the address filter', () => {
      const verdict: unknown = run.inContext(() => addressFilter?.(address))
      if (typeof verdict === 'boolean') return verdict
      // A promise would pass for a yes.
      Promise.resolve(verdict).catch(constVoid)
      throw new TypeError(`it gave ${kindOf(verdict)}, not true or false`)
    })
  return { allows: addressFilter && allows, inContext: (work) => run.inContext(work) }
}
