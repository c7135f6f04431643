export { is, make, match, Show } from '../message/errors/http-error'
