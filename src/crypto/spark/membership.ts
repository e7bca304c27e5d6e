/** Spark's membership proof: that a masked spend is some member of a window. */
export { MEMBERSHIP_BYTES, membershipElements, type MembershipClaim } from './membership-format.js';
export { proveMembership, type MembershipWitness } from './membership-prover.js';
export { allMembershipsHold, findFalseMembership, verifyMemberships } from './membership-verifier.js';
