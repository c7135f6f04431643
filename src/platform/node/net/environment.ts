// The environment variables, as the proxy rules read them.

import type { Environment } from '../../../policy/proxy'

interface DenoPermissions {
  querySync(permission: { name: 'env'; variable: string }): { state: string }
}

const guarded = (mayRead: (name: string) => boolean): Environment =>
  new Proxy<Environment>(
    {},
    { get: (_, name: string) => (mayRead(name) ? process.env[name] : undefined) },
  )

export const environment = (): Environment => {
  const { Deno } = globalThis as { Deno?: { permissions: DenoPermissions } }
  if (!Deno) return process.env
  // Without permission, Deno would throw or stop to ask.
  return guarded(
    (variable) => Deno.permissions.querySync({ name: 'env', variable }).state === 'granted',
  )
}
