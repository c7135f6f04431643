// Joins the API to the web platform. In the web build, this file takes the place of `runtime.ts`.

import type { Runtime } from '../client/client'
import { fetchNetwork } from '../platform/web/network'
import { webPlatform } from '../platform/web/platform'

export const runtime: Runtime = { platform: webPlatform, connect: fetchNetwork }
