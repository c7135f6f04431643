import { environment } from '../../../platform/node/net/environment'

/** The list that the conventions let a user put in place of the usual methods. */
export const knownMethodsSetting = (): string | undefined =>
  environment().OTEL_INSTRUMENTATION_HTTP_KNOWN_METHODS
